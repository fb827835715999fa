//! A domain chosen at run time.

use std::borrow::Cow;

use crate::domain::display_as_constraints;
use crate::kind::Base;
use crate::{
    Affine, Congruence, Constant, Constraint, Domain, DomainKind, Expr, Gauges, Grid, Inequalities, Interval,
    LinExpr, Linearize, NonRelational, Octagon, Packed, Parity, Polyhedra, Product, Reduced, Relation,
    Renaming, Sign, Thresholds, Var, Zone,
};

/// A value of the domain that a [`DomainKind`] names. Clones share their storage until one is changed.
///
/// Values of different kinds can be combined: one is first [converted](Self::convert) to the other's kind.
#[derive(Clone, Debug)]
pub struct AnyDomain {
    kind: DomainKind,
    value: Inner,
}

/// Declares the variants once, with the two macros that dispatch on them. `$d` is a dollar sign.
macro_rules! variants {
    ($d:tt $($variant:ident($domain:ty),)*) => {
        #[derive(Clone, Debug)]
        enum Inner {
            $($variant($domain),)*
        }

        macro_rules! dispatch {
            ($d inner:expr, $d value:ident => $d body:expr) => {
                match $d inner {
                    $(Inner::$variant($d value) => $d body,)*
                }
            };
        }

        macro_rules! dispatch_pair {
            ($d left:expr, $d right:expr, $d a:ident, $d b:ident => $d body:expr) => {
                match ($d left, $d right) {
                    $((Inner::$variant($d a), Inner::$variant($d b)) => $d body,)*
                    _ => unreachable!("values of one kind have one representation"),
                }
            };
        }
    };
}

variants! { $
    Sign(NonRelational<Sign>),
    Parity(NonRelational<Parity>),
    Constant(NonRelational<Constant>),
    Interval(NonRelational<Interval>),
    Congruence(NonRelational<Congruence>),
    IntervalCongruence(NonRelational<Reduced<Interval, Congruence>>),
    Zone(Zone),
    Octagon(Octagon),
    Affine(Affine),
    Grid(Grid),
    Inequalities(Inequalities),
    Polyhedra(Polyhedra),
    Gauge(Gauges),
    GaugeIntervalCongruence(Product<Gauges, NonRelational<Congruence>>),
    ZoneCongruence(Product<Zone, NonRelational<Congruence>>),
    PolyhedraGrid(Product<Polyhedra, Grid>),
    Packed(Box<Packed<AnyDomain>>),
}

impl AnyDomain {
    /// The set of all points.
    pub fn top(kind: DomainKind) -> Self {
        let value = match kind.base {
            _ if kind.packed => {
                Inner::Packed(Box::new(Packed::top(Self::top(DomainKind { packed: false, ..kind }))))
            }
            Base::Sign => Inner::Sign(NonRelational::default()),
            Base::Parity => Inner::Parity(NonRelational::default()),
            Base::Constant => Inner::Constant(NonRelational::default()),
            Base::Interval => Inner::Interval(NonRelational::default()),
            Base::Congruence => Inner::Congruence(NonRelational::default()),
            Base::IntervalCongruence => Inner::IntervalCongruence(NonRelational::default()),
            Base::Octagon => Inner::Octagon(Octagon::default()),
            Base::Zone => Inner::Zone(Zone::default()),
            Base::Affine => Inner::Affine(Affine::default()),
            Base::Grid => Inner::Grid(Grid::default()),
            Base::Inequalities => Inner::Inequalities(Inequalities::default()),
            Base::Polyhedra => Inner::Polyhedra(Polyhedra::default()),
            Base::Gauge => Inner::Gauge(Gauges::default()),
            Base::GaugeIntervalCongruence => Inner::GaugeIntervalCongruence(Product::default()),
            Base::ZoneCongruence => Inner::ZoneCongruence(Product::default()),
            Base::PolyhedraGrid => Inner::PolyhedraGrid(Product::default()),
        };
        Self { kind, value }
    }

    /// The empty set.
    pub fn bottom(kind: DomainKind) -> Self {
        let mut value = Self::top(kind);
        value.set_bottom();
        value
    }

    /// The domain that this is a value of.
    pub fn kind(&self) -> DomainKind {
        self.kind
    }

    /// A value of another domain that holds all the points of this one.
    pub fn convert(&self, kind: DomainKind) -> Self {
        self.as_kind(kind).into_owned()
    }

    fn as_kind(&self, kind: DomainKind) -> Cow<'_, Self> {
        if self.kind == kind {
            return Cow::Borrowed(self);
        }
        let mut converted = Self::top(kind);
        self.variables().into_iter().for_each(|var| converted.meet_interval(var, &self.interval(var)));
        self.constraints().iter().for_each(|constraint| converted.assume(constraint));
        Cow::Owned(converted)
    }
}

/// Forwards methods to the chosen domain.
macro_rules! forward {
    ($(fn $name:ident(&self $(, $argument:ident: $kind:ty)*) -> $result:ty;)*) => {$(
        fn $name(&self $(, $argument: $kind)*) -> $result {
            dispatch!(&self.value, value => value.$name($($argument),*))
        }
    )*};
    ($(fn $name:ident(&mut self $(, $argument:ident: $kind:ty)*);)*) => {$(
        fn $name(&mut self $(, $argument: $kind)*) {
            dispatch!(&mut self.value, value => value.$name($($argument),*))
        }
    )*};
}

impl Domain for AnyDomain {
    forward! {
        fn is_bottom(&self) -> bool;
        fn is_top(&self) -> bool;
        fn bounds(&self, expr: &LinExpr) -> Interval;
        fn interval(&self, var: Var) -> Interval;
        fn congruence(&self, expr: &LinExpr) -> Congruence;
        fn bounds_expr(&self, expr: &Expr, mode: Linearize) -> Interval;
        fn variables(&self) -> Vec<Var>;
        fn constraints(&self) -> Vec<Constraint>;
    }

    forward! {
        fn set_top(&mut self);
        fn set_bottom(&mut self);
        fn assume(&mut self, constraint: &Constraint);
        fn assign(&mut self, var: Var, expr: &LinExpr);
        fn retain(&mut self, keep: &dyn Fn(Var) -> bool);
        fn forget(&mut self, var: Var);
        fn rename(&mut self, renaming: &Renaming);
        fn mark_counter(&mut self, var: Var);
        fn meet_interval(&mut self, var: Var, range: &Interval);
        fn set_interval(&mut self, var: Var, range: &Interval);
        fn assign_expr(&mut self, var: Var, expr: &Expr, mode: Linearize);
        fn assume_expr(&mut self, expr: &Expr, relation: &Relation, mode: Linearize);
    }

    fn leq(&self, other: &Self) -> bool {
        dispatch_pair!(&self.as_kind(other.kind).value, &other.value, a, b => a.leq(b))
    }

    fn join_with(&mut self, other: &Self) {
        dispatch_pair!(&mut self.value, &other.as_kind(self.kind).value, a, b => a.join_with(b));
    }

    fn meet_with(&mut self, other: &Self) {
        dispatch_pair!(&mut self.value, &other.as_kind(self.kind).value, a, b => a.meet_with(b));
    }

    fn widen_with(&mut self, next: &Self, thresholds: &Thresholds) {
        dispatch_pair!(&mut self.value, &next.as_kind(self.kind).value, a, b => a.widen_with(b, thresholds));
    }

    fn narrow_with(&mut self, next: &Self) {
        dispatch_pair!(&mut self.value, &next.as_kind(self.kind).value, a, b => a.narrow_with(b));
    }
}

display_as_constraints!(impl std::fmt::Display for AnyDomain);
