use proptest::collection::vec;
use proptest::prelude::{ProptestConfig, Strategy as _, prop_assert, prop_assert_eq, proptest};

use super::*;

const STRATEGIES: [Strategy; 4] = [Strategy::Kleene, Strategy::RoundRobin, Strategy::Worklist, Strategy::Wto];
const INFINITY: u32 = u32::MAX;

/// An upper bound of a counter that starts at 0. Each node caps it and passes it on, one higher.
struct Counter {
    graph: Vec<Vec<usize>>,
    caps: Vec<u32>,
}

impl Equations for Counter {
    type Value = Option<u32>;

    fn evaluate(&self, node: usize, values: &[Option<u32>]) -> Option<u32> {
        let sources = (0..values.len()).filter(|&source| self.graph[source].contains(&node));
        let arriving = sources.filter_map(|source| Some(values[source]?.min(self.caps[source]) + 1));
        arriving.chain((node == 0).then_some(0)).max()
    }

    fn bottom(&self) -> Option<u32> {
        None
    }

    fn leq(&self, a: &Option<u32>, b: &Option<u32>) -> bool {
        a <= b
    }

    fn join(&self, a: &Option<u32>, b: &Option<u32>) -> Option<u32> {
        *a.max(b)
    }

    fn meet(&self, a: &Option<u32>, b: &Option<u32>) -> Option<u32> {
        *a.min(b)
    }

    fn widen(&self, _: &Option<u32>, _: &Option<u32>) -> Option<u32> {
        Some(INFINITY)
    }
}

fn one_loop() -> Counter {
    Counter { graph: vec![vec![1], vec![2], vec![1]], caps: vec![99; 3] }
}

fn values_at_head(options: &Options) -> Vec<(u32, Update)> {
    let (counter, mut seen) = (one_loop(), Vec::new());
    solve(&counter.graph, &counter, options, |step| {
        seen.extend(step.value.zip(step.update).filter(|_| step.node == 1))
    });
    seen
}

#[test]
fn delays_widens_and_narrows() {
    use Update::{Narrowed, Plain, Widened};
    for strategy in STRATEGIES {
        let mut options = Options { strategy, widening_delay: 2, ..Options::default() };
        let expected = [(1, Plain), (3, Plain), (5, Plain), (INFINITY, Widened), (100, Narrowed)];
        assert_eq!(values_at_head(&options), expected);
        options.narrowing_limit = 0;
        assert_eq!(values_at_head(&options), expected[..4]);
    }
}

#[test]
fn stops_at_the_requested_iterate() {
    let counter = one_loop();
    let iterate = |strategy, limit| {
        let options = Options { strategy, max_iterations: Some(limit), ..Options::default() };
        let solution = solve(&counter.graph, &counter, &options, |_| ());
        assert_eq!(solution.iterations, limit);
        (solution.values, solution.outcome)
    };
    let (ascending, descending) = (Outcome::Stopped(Phase::Ascending), Outcome::Stopped(Phase::Descending));
    assert_eq!(iterate(Strategy::Wto, 0), (vec![None; 3], ascending));
    assert_eq!(iterate(Strategy::Kleene, 2), (vec![Some(0), Some(1), None], ascending));
    assert_eq!(iterate(Strategy::RoundRobin, 1), (vec![Some(0), Some(1), Some(2)], ascending));
    assert_eq!(iterate(Strategy::RoundRobin, 3), (vec![Some(0), Some(INFINITY), Some(100)], descending));
    assert!(descending.is_sound() && !ascending.is_sound());
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(128))]

    #[test]
    fn strategies_agree_and_widening_loses_nothing(
        (graph, caps, chosen) in
            (1..12usize).prop_flat_map(|n| (vec(vec(0..n, 0..3), n), vec(0..40u32, n), vec(0..n, 0..n)))
    ) {
        let counter = Counter { graph, caps };
        let mut least = vec![None; counter.caps.len()];
        for _ in 0..60 {
            least = (0..least.len()).map(|node| counter.evaluate(node, &least)).collect();
        }
        for strategy in STRATEGIES {
            for widening in [Widening::At(Vec::new()), Widening::At(chosen.clone()), Widening::AtHeads] {
                let is_exact = widening == Widening::At(Vec::new());
                let options = Options { strategy, widening, ..Options::default() };
                let mut seen = std::collections::HashSet::new();
                let solution = solve(&counter.graph, &counter, &options, |step| {
                    assert!(seen.insert((step.iteration, step.node)), "a node is evaluated once per iteration");
                });
                prop_assert_eq!(solution.outcome, Outcome::Stable);
                prop_assert!(!is_exact || solution.values == least);
                for (node, value) in solution.values.iter().enumerate() {
                    prop_assert!(least[node] <= *value);
                    prop_assert!(counter.evaluate(node, &solution.values) <= *value);
                }
            }
        }
    }
}
