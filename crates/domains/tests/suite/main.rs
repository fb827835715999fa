//! The tests of the public interface, in one program. `PROPTEST_CASES=2000` searches longer.

mod bad_input;
mod conversion;
mod invariants;
mod laws;
mod limits;
mod machine;
mod oracles;
mod values;
mod workloads;
