//! Random programs, run at once on abstract values and on concrete points.

use overproof_domains::{
    Constraint, Domain, Expr, FloatFormat, Interval, LinExpr, Linearize, Rational, Relation, Renaming,
    Thresholds, Value, Var,
};
use proptest::prelude::*;
use proptest::sample::select;

pub(crate) const VARS: usize = 4;
const MAX_POINTS: usize = 10;

pub(crate) type Point = [Rational; VARS];

pub(crate) fn config(cases: u32) -> ProptestConfig {
    let cases =
        if std::env::var_os("PROPTEST_CASES").is_some() { ProptestConfig::default().cases } else { cases };
    ProptestConfig { cases, failure_persistence: None, ..ProptestConfig::default() }
}

/// The variables: this many integers, then reals.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Space(pub(crate) usize);

impl Space {
    pub(crate) fn var(self, at: usize) -> Var {
        if at < self.0 { Var::int(1000 * at as u32) } else { Var::real(1000 * at as u32) }
    }

    pub(crate) fn linear(self, (factors, constant): &Form) -> LinExpr {
        LinExpr::new(factors.iter().map(|(at, factor)| (self.var(*at), factor)), constant)
    }

    fn fits(self, point: &Point) -> bool {
        point[..self.0].iter().all(Rational::is_integer)
    }

    fn tree(self, tree: &Tree) -> Expr {
        match tree {
            Tree::Number(number) => number.into(),
            Tree::Var(at) => self.var(*at).into(),
            Tree::Around(number) => Expr::Range(Interval::new(number, number + Rational::from(2))),
            Tree::Binary(operator, a, b) => {
                let (a, b) = (self.tree(a), self.tree(b));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a / b,
                    '%' => a % b,
                    'q' => a.quot(b),
                    _ => (-a * b).round(FloatFormat::Single),
                }
            }
        }
    }
}

pub(crate) fn at(point: &Point) -> impl Fn(Var) -> Rational {
    |var| point[var.id() as usize / 1000].clone()
}

pub(crate) fn fraction(numerator: i32, denominator: i32) -> Rational {
    Rational::from(numerator).checked_div(&denominator.into()).unwrap()
}

/// Mostly small; sometimes a fraction, or near the edge of a machine type.
pub(crate) fn number() -> impl Strategy<Value = Rational> {
    let edge = (select(vec![23, 31, 34, 53, 62, 63, 64, 104, 127, 130]), -2..3, select(vec![-1, 1]));
    prop_oneof![
        16 => (-5..6).prop_map(Rational::from),
        2 => (-9..10, 2..5).prop_map(|(n, d)| fraction(n, d)),
        1 => edge.prop_map(|(bits, offset, sign)| (Rational::power_of_two(bits) + Rational::from(offset)) * Rational::from(sign)),
    ]
}

/// Coefficients by position, and a constant.
pub(crate) type Form = (Vec<(usize, Rational)>, Rational);

pub(crate) fn form() -> impl Strategy<Value = Form> {
    let factor = prop_oneof![select(vec![-Rational::ONE, Rational::ONE]), number()];
    (prop::collection::vec((0..VARS, factor), 0..4), number())
}

#[derive(Clone, Debug)]
pub(crate) enum Tree {
    Number(Rational),
    Var(usize),
    Around(Rational),
    Binary(char, Box<Tree>, Box<Tree>),
}

impl Tree {
    /// One of the values, if there is any.
    fn evaluate(&self, point: &Point) -> Option<Rational> {
        Some(match self {
            Self::Number(number) => number.clone(),
            Self::Var(at) => point[*at].clone(),
            Self::Around(number) => number + Rational::from(if point[0].is_negative() { 2 } else { 0 }),
            Self::Binary(operator, a, b) => {
                let (a, b) = (a.evaluate(point)?, b.evaluate(point)?);
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a.checked_div(&b)?,
                    '%' => &a - a.checked_div(&b)?.trunc() * b,
                    'q' => a.checked_div(&b)?.trunc(),
                    _ => f64::from((-a * b).to_f64() as f32).try_into().ok()?,
                }
            }
        })
    }
}

fn tree() -> impl Strategy<Value = Tree> {
    let leaf = prop_oneof![2 => number().prop_map(Tree::Number), 4 => (0..VARS).prop_map(Tree::Var), 1 => number().prop_map(Tree::Around)];
    leaf.prop_recursive(3, 6, 2, |inner| {
        (select(vec!['+', '-', '*', '/', '%', 'q', 'f']), inner.clone(), inner)
            .prop_map(|(operator, a, b)| Tree::Binary(operator, a.into(), b.into()))
    })
}

/// A guard gets the constant that makes it hold at one of the points, with the given slack.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Assume(Form, Relation),
    AssumeTree(Tree, Relation, Linearize),
    Bound(usize, Rational),
    Assign(usize, Form),
    AssignTree(usize, Tree, Linearize),
    Backward(usize, Form),
    BackwardTree(usize, Tree),
    Forget(usize, Rational),
    Keep(usize, usize),
    Rename(usize, usize),
    Exchange(usize, usize),
    Expand(usize, usize),
    Fold(usize, usize),
    Counter(usize),
    Increment(usize),
    Save,
    Swap,
    Join,
    Meet,
    Widen(Vec<Rational>),
    Narrow,
}

pub(crate) fn step() -> impl Strategy<Value = Step> {
    let var = || 0..VARS;
    let mode = || select(vec![Linearize::On, Linearize::Off]);
    let relation = || {
        let plain = select(vec![Relation::Le, Relation::Le, Relation::Lt, Relation::Eq, Relation::Ne]);
        prop_oneof![5 => plain, 1 => number().prop_map(Relation::Multiple)]
    };
    prop_oneof![
        8 => (form(), relation()).prop_map(|(form, relation)| Step::Assume(form, relation)),
        2 => (tree(), relation(), mode()).prop_map(|(tree, relation, mode)| Step::AssumeTree(tree, relation, mode)),
        4 => (var(), number()).prop_map(|(at, slack)| Step::Bound(at, slack)),
        8 => (var(), form()).prop_map(|(at, form)| Step::Assign(at, form)),
        2 => (var(), tree(), mode()).prop_map(|(at, tree, mode)| Step::AssignTree(at, tree, mode)),
        1 => (var(), form()).prop_map(|(at, form)| Step::Backward(at, form)),
        1 => (var(), tree()).prop_map(|(at, tree)| Step::BackwardTree(at, tree)),
        1 => (var(), number()).prop_map(|(at, value)| Step::Forget(at, value)),
        3 => (select(vec![Step::Keep as fn(_, _) -> _, Step::Rename, Step::Exchange, Step::Expand, Step::Fold]), var(), var())
            .prop_map(|(step, a, b)| step(a, b)),
        2 => var().prop_map(Step::Counter),
        3 => var().prop_map(Step::Increment),
        12 => select(vec![Step::Save, Step::Save, Step::Swap, Step::Join, Step::Join, Step::Meet, Step::Narrow]),
        2 => prop::collection::vec(number(), 0..3).prop_map(Step::Widen),
    ]
}

/// A value, and some points that it must hold.
#[derive(Clone, Debug)]
pub(crate) struct State<D> {
    pub(crate) value: D,
    pub(crate) points: Vec<Point>,
}

pub(crate) struct Machine<D> {
    pub(crate) space: Space,
    pub(crate) current: State<D>,
    pub(crate) saved: State<D>,
}

fn with(point: &Point, at: usize, value: Rational) -> Point {
    let mut point = point.clone();
    point[at] = value;
    point
}

fn slack(relation: &Relation, amount: &Rational) -> Rational {
    match relation {
        Relation::Le => amount.abs(),
        Relation::Lt | Relation::Ne => amount.abs() + fraction(1, 2),
        Relation::Eq | Relation::Multiple(_) => Rational::ZERO,
    }
}

impl<D: Domain> Machine<D> {
    pub(crate) fn new(top: D, space: Space, seeds: &[[i32; VARS]]) -> Self {
        let point = |seed: &[i32; VARS]| {
            std::array::from_fn(|at| fraction(seed[at], if at < space.0 { 1 } else { 2 }))
        };
        let state = State { value: top, points: seeds.iter().map(point).collect() };
        Self { space, current: state.clone(), saved: state }
    }

    pub(crate) fn run(&mut self, step: &Step) {
        let (space, State { value, points }, saved) = (self.space, &mut self.current, &mut self.saved);
        let var = |at: &usize| space.var(*at);
        let pivot = points.first().cloned().unwrap_or_default();
        let mut update =
            |change: &dyn Fn(&Point) -> Vec<Point>| *points = points.iter().flat_map(change).collect();
        let only_if = |point: &Point, holds: bool| Vec::from_iter(holds.then(|| point.clone()));
        match step {
            Step::Assume(form, relation) => {
                let expr = space.linear(form);
                let expr = expr.clone() - expr.evaluate(at(&pivot)) - slack(relation, &form.1);
                value.assume(&Constraint::new(expr.clone(), relation.clone()));
                update(&|point| only_if(point, relation.holds(&expr.evaluate(at(point)))));
            }
            Step::AssumeTree(tree, relation, mode) => {
                let offset = tree.evaluate(&pivot).unwrap_or_default() + slack(relation, &Rational::ZERO);
                value.assume_expr(&(space.tree(tree) - &offset), relation, *mode);
                update(&|point| {
                    only_if(point, tree.evaluate(point).is_some_and(|v| relation.holds(&(v - &offset))))
                });
            }
            Step::Bound(x, slack) => {
                let range = Interval::new(&pivot[*x] - slack.abs(), &pivot[*x] + Rational::from(3));
                value.meet_interval(var(x), &range);
                update(&|point| only_if(point, range.contains(&point[*x])));
            }
            Step::Assign(x, form) => {
                let expr = space.linear(form);
                value.assign(var(x), &expr);
                update(&|point| vec![with(point, *x, expr.evaluate(at(point)))]);
            }
            Step::AssignTree(x, tree, mode) => {
                value.assign_expr(var(x), &space.tree(tree), *mode);
                update(&|point| Vec::from_iter(tree.evaluate(point).map(|new| with(point, *x, new))));
            }
            Step::Backward(x, form) => {
                let expr = space.linear(form);
                let expr = expr.clone() - expr.evaluate(at(&with(&pivot, *x, 1.into()))) + &pivot[*x];
                value.backward_assign(var(x), &expr);
                update(&|after| {
                    let before = (-2..3).map(|old| with(after, *x, old.into()));
                    before.filter(|before| expr.evaluate(at(before)) == after[*x]).collect()
                });
            }
            Step::BackwardTree(x, tree) => {
                let offset = &pivot[*x] - tree.evaluate(&with(&pivot, *x, 1.into())).unwrap_or_default();
                let mut before = value.clone();
                before.set_interval(var(x), &Interval::new(-2, 2));
                value.backward_assign_expr(var(x), &(space.tree(tree) + &offset), &before, Linearize::On);
                update(&|after| {
                    let before = (-2..3).map(|old| with(after, *x, old.into()));
                    before.filter(|before| tree.evaluate(before) == Some(&after[*x] - &offset)).collect()
                });
            }
            Step::Forget(x, new) => {
                value.forget(var(x));
                update(&|point| vec![with(point, *x, new.floor()), with(point, *x, &point[*x] + new)]);
            }
            Step::Keep(x, y) => {
                value.retain(&|other| other == var(x) || other == var(y));
                let moved = |point: &Point, at: usize| {
                    &point[at] + Rational::from(if at == *x || at == *y { 0 } else { 7 })
                };
                update(&|point| vec![point.clone(), std::array::from_fn(|at| moved(point, at))]);
            }
            Step::Rename(x, y) => {
                value.rename_var(var(x), var(y));
                update(&|point| vec![with(&with(point, *x, 9.into()), *y, point[*x].clone())]);
            }
            Step::Exchange(x, y) => {
                if let Ok(renaming) = Renaming::new([(var(x), var(y)), (var(y), var(x))]) {
                    value.rename(&renaming);
                    update(&|point| vec![with(&with(point, *x, point[*y].clone()), *y, point[*x].clone())]);
                }
            }
            Step::Expand(x, y) => {
                value.expand(var(x), var(y));
                let old = points.clone();
                let pairs = old.iter().flat_map(|a| old.iter().map(move |b| (a, b)));
                let twins = pairs.filter(|(a, b)| (0..VARS).all(|at| at == *x || at == *y || a[at] == b[at]));
                *points = twins.map(|(a, b)| with(a, *y, b[*x].clone())).collect();
            }
            Step::Fold(x, y) => {
                value.fold(var(x), var(y));
                update(&|point| {
                    [x, y].map(|from| with(&with(point, *y, 9.into()), *x, point[*from].clone())).into()
                });
            }
            Step::Counter(x) => {
                value.assign(var(x), &0.into());
                value.mark_counter(var(x));
                update(&|point| vec![with(point, *x, Rational::ZERO)]);
                *saved = State { value: value.clone(), points: points.clone() };
            }
            Step::Increment(x) => {
                value.assign(var(x), &(var(x) + 1));
                update(&|point| vec![with(point, *x, &point[*x] + Rational::ONE)]);
            }
            Step::Save => *saved = State { value: value.clone(), points: points.clone() },
            Step::Swap => {
                std::mem::swap(value, &mut saved.value);
                std::mem::swap(points, &mut saved.points);
            }
            Step::Join | Step::Widen(_) => {
                match step {
                    Step::Widen(stops) => {
                        value.widen_with(&saved.value, &stops.iter().collect::<Thresholds>())
                    }
                    _ => value.join_with(&saved.value),
                }
                points.splice(points.len().min(MAX_POINTS / 2).., saved.points.iter().cloned());
            }
            Step::Meet | Step::Narrow => {
                if matches!(step, Step::Meet) {
                    value.meet_with(&saved.value)
                } else {
                    value.narrow_with(&saved.value)
                }
                update(&|point| only_if(point, saved.points.contains(point)));
            }
        }
        points.retain(|point| space.fits(point));
        points.truncate(MAX_POINTS);
    }
}
