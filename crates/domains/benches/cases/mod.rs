//! The workloads. Variables are reals, and random numbers are drawn before the clock starts.

use std::fmt;

use overproof_domains::{
    Constraint, Domain, DoubleDescription, Generator, LinExpr, Octagon, Polyhedra, Rational, Thresholds,
    UnclosedOctagon, Var,
};

/// Each case, with the result that other libraries agree on.
pub(crate) const CASES: [(&str, usize, &str); 16] = [
    ("dense", 16, "3d555f8382299600"),
    ("dense", 64, "088852f5ba1bb800"),
    ("dense", 256, "b355167e685a9000"),
    ("oct", 32, "ed2deada950d8520"),
    ("oct", 128, "b1a4155abcb04e33"),
    ("oct", 512, "859e025be3efc720"),
    ("diff", 32, "e92684c819b1b4a0"),
    ("diff", 128, "97288f2570c3bd93"),
    ("diff", 512, "f75edc7d4ccde120"),
    ("poly", 8, "f3e6bc96c677e589"),
    ("poly", 32, "ae78c4c555926446"),
    ("poly", 128, "aa4e349de8808e60"),
    ("cube", 10, "1024 vertices"),
    ("cube", 12, "4096 vertices"),
    ("hull", 20, "70 vertices, 343 facets"),
    ("hull", 1000, "83 vertices, 414 facets"),
];

/// The timed part of a case. Displaying its result is not timed.
pub(crate) type Case = Box<dyn Fn() -> Box<dyn fmt::Display>>;

pub(crate) fn prepare(family: &str, size: usize) -> Case {
    let (mut random, vars) = (Random(1), reals(size));
    match family {
        "dense" => dense(&mut random, vars),
        "oct" => Loops::draw(&mut random, Shape::Octagon, &vars, 8, 16).case(Octagon::default()),
        "diff" => Loops::draw(&mut random, Shape::Difference, &vars, 8, 16).case(Octagon::default()),
        "poly" => {
            let (group, loops) = if size == 8 { (8, 4) } else { (4, size / 2) };
            Loops::draw(&mut random, Shape::Polyhedron, &vars, group, loops)
                .case(Polyhedra::with_limit(DoubleDescription::LIMIT))
        }
        "cube" => Box::new(move || {
            let sides: Vec<_> =
                vars.iter().flat_map(|x| [LinExpr::from(*x).at_most(1), (-*x).at_most(1)]).collect();
            let cube = DoubleDescription::from_constraints(&vars, &sides).expect("a cube within the limit");
            Box::new(format!("{} vertices", cube.vertex_count()))
        }),
        _ => {
            let points: Vec<_> =
                (0..200).map(|_| [(); 4].map(|()| random.within(-(size as i64), size as i64))).collect();
            Box::new(move || {
                let points: Vec<_> =
                    points.iter().map(|at| Generator::Vertex(at.map(Into::into).into())).collect();
                let hull =
                    DoubleDescription::from_generators(&reals(4), &points).expect("a hull within the limit");
                Box::new(format!("{} vertices, {} facets", hull.vertex_count(), hull.facet_count()))
            })
        }
    }
}

fn reals(count: usize) -> Vec<Var> {
    (0..count as u32).map(Var::real).collect()
}

/// Splitmix64.
struct Random(u64);

impl Random {
    fn within(&mut self, low: i64, high: i64) -> i64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ z >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        low + ((z ^ z >> 31) % (high - low + 1) as u64) as i64
    }

    fn position(&mut self, count: usize) -> usize {
        self.within(0, count as i64 - 1) as usize
    }
}

#[derive(Default)]
struct Checksum(u64);

impl Checksum {
    fn feed(&mut self, value: i64) {
        self.0 = self.0.wrapping_mul(1_000_003).wrapping_add_signed(value);
    }

    fn observe(&mut self, state: &impl Domain, group: &[Var]) {
        for (v, w) in neighbours(group) {
            for range in [state.interval(v), state.bounds(&(v - w))] {
                for bound in [range.lower(), range.upper()] {
                    let scaled = bound.and_then(|bound| (bound * Rational::from(1024)).floor().to_i64());
                    self.feed(scaled.unwrap_or(999_999_999));
                }
            }
        }
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

fn neighbours(group: &[Var]) -> impl Iterator<Item = (Var, Var)> {
    group.iter().copied().zip(group.iter().copied().cycle().skip(1))
}

/// A closed octagon over this many variables, which displays as its checksum.
struct Observed(Octagon, usize);

impl fmt::Display for Observed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut checksum = Checksum::default();
        checksum.observe(&self.0, &reals(self.1));
        checksum.fmt(f)
    }
}

fn dense(random: &mut Random, vars: Vec<Var>) -> Case {
    let centre: Vec<_> = vars.iter().map(|_| random.within(-100, 100)).collect();
    let mut loaded = UnclosedOctagon::new(vars.clone()).expect("one block");
    let mut add = |terms: &[(usize, i64)]| {
        let limit = terms.iter().map(|(at, sign)| sign * centre[*at]).sum::<i64>() + random.within(1, 1000);
        let sum = LinExpr::new(terms.iter().map(|(at, sign)| (vars[*at], *sign)), 0);
        loaded.add(&sum.at_most(limit)).expect("an octagonal constraint");
    };
    for i in 0..vars.len() {
        [1, -1].into_iter().for_each(|a| add(&[(i, a)]));
        for j in i + 1..vars.len() {
            [(1, 1), (1, -1), (-1, 1), (-1, -1)].into_iter().for_each(|(a, b)| add(&[(i, a), (j, b)]));
        }
    }
    Box::new(move || Box::new(Observed(loaded.clone().close(), vars.len())))
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Octagon,
    Difference,
    Polyhedron,
}

fn fence(random: &mut Random, shape: Shape, group: &[Var]) -> Vec<Constraint> {
    let sides = neighbours(group).flat_map(|(v, w)| match shape {
        Shape::Difference => vec![v - w, w - v],
        _ if w == group[0] => vec![v.into(), -v],
        _ => vec![v.into(), -v, v - w],
    });
    sides.map(|side| side.at_most(random.within(1, 9))).collect()
}

struct Loop {
    guard: Constraint,
    branches: [(Constraint, Var, LinExpr); 2],
    counter: Var,
    forgotten: Var,
    fence: Vec<Constraint>,
}

impl Loop {
    fn draw(random: &mut Random, shape: Shape, group: &[Var]) -> Self {
        let first = random.position(group.len());
        let [x, y, z] = [0, 1, 2].map(|offset| group[(first + offset) % group.len()]);
        let signs = [(); 6].map(|()| 2 * random.within(0, 1) - 1);
        let [s1, s2, s3, s4, s5, s6] = if shape == Shape::Difference { [1; 6] } else { signs };
        let [c1, c2, c3, c4] = [(0, 9), (0, 3), (-3, 3), (-3, 3)].map(|(low, high)| random.within(low, high));
        let (new_x, new_y) =
            if shape == Shape::Polyhedron { (y * (2 * s5) + z, y + x * s6) } else { (y * s5, z * s6) };
        let test = x * s3 - y * s4;
        Self {
            guard: (z * s1 - x * s2).at_most(c1),
            branches: [(test.clone().at_most(c2), x, new_x + c3), (test.at_least(c2 + 1), y, new_y + c4)],
            counter: z,
            forgotten: group[random.position(group.len())],
            fence: fence(random, shape, group),
        }
    }

    fn body<D: Domain>(&self, state: &D) -> D {
        let mut entered = state.clone();
        entered.assume(&self.guard);
        let [mut first, second] = self.branches.each_ref().map(|(test, var, value)| {
            let mut branch = entered.clone();
            branch.assume(test);
            branch.assign(*var, value);
            branch
        });
        first.join_with(&second);
        first.assign(self.counter, &(self.counter + 1));
        first
    }
}

struct Loops {
    groups: Vec<Vec<Var>>,
    fences: Vec<Constraint>,
    loops: Vec<Loop>,
}

impl Loops {
    fn draw(random: &mut Random, shape: Shape, vars: &[Var], group: usize, loops: usize) -> Self {
        let groups: Vec<_> = vars.chunks(group).map(Vec::from).collect();
        let fences = groups.iter().flat_map(|group| fence(random, shape, group)).collect();
        let loops = groups.iter().cycle().take(loops).map(|group| Loop::draw(random, shape, group)).collect();
        Self { groups, fences, loops }
    }

    fn case(self, top: impl Domain + 'static) -> Case {
        Box::new(move || Box::new(self.run(top.clone())))
    }

    fn run(&self, mut state: impl Domain) -> Checksum {
        let mut checksum = Checksum::default();
        self.fences.iter().for_each(|side| state.assume(side));
        for (current, group) in self.loops.iter().zip(self.groups.iter().cycle()) {
            let mut after = current.body(&state);
            after.join_with(&state);
            checksum.feed(after.leq(&state).into());
            checksum.feed(state.leq(&after).into());
            checksum.observe(&after, group);
            state.widen_with(&after, &Thresholds::none());
            checksum.feed(current.body(&state).leq(&state).into());
            state.forget(current.forgotten);
            current.fence.iter().for_each(|side| state.assume(side));
        }
        self.groups.iter().for_each(|group| checksum.observe(&state, group));
        checksum
    }
}
