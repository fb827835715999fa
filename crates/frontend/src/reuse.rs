//! Keeps lowered files in memory, so that one that several programs need is compiled once.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use crate::Input;
use crate::unit::Unit;

/// What loads with the same options share. It saves time and changes no result.
pub struct Cache {
    pub(crate) directory: Option<PathBuf>,
    has_room: fn() -> bool,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    units: FxHashMap<Input, Unit>,
    /// How many loads will still ask for each input; none until that is known.
    uses: Option<FxHashMap<Input, usize>>,
}

impl State {
    fn is_wanted(&self, input: &Input) -> bool {
        self.uses.as_ref().is_none_or(|uses| uses.get(input).is_some_and(|left| *left > 0))
    }
}

impl Cache {
    /// Keeps lowered files in memory while `has_room`, and clang's output in `directory` for later runs.
    /// That may be missing, read-only or damaged.
    pub fn new(directory: Option<PathBuf>, has_room: fn() -> bool) -> Self {
        Self { directory, has_room, state: Mutex::default() }
    }

    /// Announces the inputs of all loads to come, so that a file is kept only until its last use.
    pub fn expect<'a>(&self, inputs: impl IntoIterator<Item = &'a Input>) {
        let mut uses = FxHashMap::default();
        inputs.into_iter().for_each(|input| *uses.entry(input.clone()).or_default() += 1);
        let mut state = self.lock();
        state.units.retain(|input, _| uses.contains_key(input));
        state.uses = Some(uses);
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The unit that is kept, or else the one that `load` makes. That is told whether it may be kept for
    /// another program.
    pub(crate) fn unit<E>(
        &self,
        input: &Input,
        load: impl FnOnce(bool) -> Result<Unit, E>,
    ) -> Result<Unit, E> {
        let mut state = self.lock();
        if let Some(left) = state.uses.as_mut().and_then(|uses| uses.get_mut(input)) {
            *left = left.saturating_sub(1);
        }
        let is_wanted = state.is_wanted(input);
        let kept = if is_wanted { state.units.get(input).cloned() } else { state.units.remove(input) };
        drop(state);
        if let Some(unit) = kept {
            return Ok(unit);
        }
        let is_kept = is_wanted && (self.has_room)();
        let unit = load(is_kept)?;
        if let Some(copy) = is_kept.then(|| unit.clone()) {
            let mut state = self.lock();
            if state.is_wanted(input) {
                state.units.insert(input.clone(), copy);
            }
        }
        Ok(unit)
    }
}
