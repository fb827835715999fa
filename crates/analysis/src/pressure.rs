//! What an analysis does when memory runs short. Only here do results depend on more than the program.

use crate::interpret::{Abort, Analyzer};

pub(crate) const NOTE: &str = "memory came near its limit, so precision was given up; some warnings may come from that, and a higher `--memory-limit` may remove them";
pub(crate) const ISOLATION_NOTE: &str = "memory came near its limit, so each function was analyzed alone, with nothing known of its arguments or of memory; most warnings come from that, and a higher `--memory-limit` may remove them";

/// How near the process is to its limit on memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pressure {
    /// There is room.
    Low,
    /// The pass at work goes on as if its budgets were used up, and no other follows.
    High,
    /// The pass at work is given up.
    Critical,
}

impl Analyzer<'_> {
    pub(crate) fn heed_pressure(&mut self) -> Result<(), Abort> {
        let pressure = self.setting.pressure();
        let strategy = &mut self.strategy;
        if pressure == Pressure::Critical && !strategy.isolates {
            return Err(Abort::OutOfMemory);
        }
        if pressure != Pressure::Low {
            for budget in [
                &mut strategy.fuel,
                &mut strategy.budget,
                &mut strategy.filling_budget,
                &mut strategy.nesting_budget,
            ] {
                *budget = 0;
            }
            if !strategy.isolates {
                strategy.merging_budget = strategy.merging_budget.min(self.work);
            }
        }
        Ok(())
    }
}
