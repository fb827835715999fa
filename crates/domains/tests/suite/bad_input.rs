//! Input without a meaning gets a typed error.

use overproof_domains::{
    Domain, DomainKind, DoubleDescription, Error, Generator, Interval, LinExpr, Rational, Renaming,
    UnclosedOctagon, Var,
};

const X: Var = Var::int(0);
const Y: Var = Var::int(1);

#[test]
fn an_unknown_domain_lists_the_valid_ones() {
    for name in ["octogon", "", "var-pack-", "var-pack-interval", "var-pack-var-pack-zone"] {
        let message = name.parse::<DomainKind>().unwrap_err().to_string();
        assert!(
            message.starts_with(&format!("unknown domain `{name}`; the domains are sign, parity,")),
            "{message}"
        );
        assert!(DomainKind::all().all(|kind| message.contains(&kind.to_string())));
    }
}

#[test]
fn every_name_and_alias_parses() {
    DomainKind::all().for_each(|kind| assert_eq!(kind.to_string().parse(), Ok(kind)));
    let parsed = |name: &str| name.parse::<DomainKind>().unwrap().to_string();
    assert_eq!(parsed("apron-interval"), "interval");
    for (alias, name) in [
        ("dbm", "zone"),
        ("dbm-congruence", "zone-congruence"),
        ("apron-octagon", "octagon"),
        ("apron-polka-polyhedra", "polyhedra"),
        ("apron-ppl-polyhedra", "polyhedra"),
        ("apron-polka-linear-equalities", "affine"),
        ("apron-ppl-linear-congruences", "grid"),
        ("apron-pkgrid-polyhedra-lin-cong", "polyhedra-grid"),
    ] {
        assert_eq!(parsed(alias), name);
        assert_eq!(parsed(&format!("var-pack-{alias}")), format!("var-pack-{name}"));
    }
}

#[test]
fn only_finite_numbers_are_numbers() {
    for float in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(Rational::try_from(float), Err(Error::NotFinite));
    }
    for text in ["", "-", ".", "1/0", "1/-2", "--1", "1e3", "NaN", "1_000", "1.2.3", "٣"] {
        assert_eq!(text.parse::<Rational>(), Err(Error::NotANumber(text.to_owned())));
    }
    assert_eq!(Rational::ONE.checked_div(&Rational::ZERO), None);
}

#[test]
fn a_renaming_is_one_to_one_and_keeps_types() {
    assert_eq!(Renaming::new([(X, Y), (X, X)]).unwrap_err(), Error::RenamedTwice(X));
    assert_eq!(Renaming::new([(X, Y), (Y, Y)]).unwrap_err(), Error::RenamedTwice(Y));
    assert_eq!(Renaming::new([(X, Var::real(0))]).unwrap_err(), Error::MixedRenaming(X, Var::real(0)));
}

#[test]
fn conversions_check_variables_and_dimensions() {
    let error =
        |vars: &[Var], constraint| DoubleDescription::from_constraints(vars, &[constraint]).unwrap_err();
    assert_eq!(error(&[X], (X + Y).at_most(1)), Error::UnknownVariable(Y));
    assert_eq!(error(&[X, Y, X], (X + Y).at_most(1)), Error::DeclaredTwice(X));
    assert_eq!(
        error(&[X, Y], (X - Y).differs_from(1)).to_string(),
        "`x0 - x1 != 1` cannot be represented exactly"
    );
    let short = DoubleDescription::from_generators(&[X, Y], &[Generator::Vertex(vec![Rational::ONE])]);
    assert_eq!(short.unwrap_err(), Error::DimensionMismatch { expected: 2, found: 1 });
    let only_point = DoubleDescription::from_constraints(&[], &[]).unwrap();
    assert_eq!(only_point.generators().collect::<Vec<_>>(), [Generator::Vertex(Vec::new())]);
}

#[test]
fn a_refused_constraint_leaves_an_octagon_as_it_was() {
    let mut loaded = UnclosedOctagon::new([X, Y]).unwrap();
    loaded.add(&LinExpr::from(X).equals(4)).unwrap();
    assert_eq!(loaded.add(&(X - Var::int(9)).at_most(0)), Err(Error::UnknownVariable(Var::int(9))));
    assert!(matches!(loaded.add(&(X * 2 + Y).at_most(0)), Err(Error::Unrepresentable(_))));
    let closed = loaded.close();
    assert_eq!((closed.interval(X), closed.variables()), (Interval::new(4, 4), vec![X]));
    assert!(UnclosedOctagon::new([]).unwrap().close().is_top());
    assert_eq!(UnclosedOctagon::new((0..513).map(Var::int)).unwrap_err(), Error::TooLarge(512));
}
