//! The registers of the running call, for the one group of runs that is being stepped.

use cranelift_entity::EntityRef;
use overproof_ir::Register;

use crate::value::Value;

#[derive(Default)]
pub(super) struct Registers {
    values: Vec<Value>,
    /// A register is held if its stamp is the epoch. The others have values of other runs.
    stamps: Vec<u32>,
    epoch: u32,
    held: Vec<Register>,
    /// What refinements replaced, so that the other side of a branch can start afresh.
    trail: Vec<(Register, Option<Value>)>,
}

impl Registers {
    pub(super) fn new(count: usize) -> Self {
        Self {
            values: vec![Value::UNDEFINED; count],
            stamps: vec![0; count],
            epoch: 1,
            held: Vec::new(),
            trail: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        if self.epoch == u32::MAX {
            self.stamps.fill(0);
            self.epoch = 0;
        }
        self.epoch += 1;
        self.held.clear();
        self.trail.clear();
    }

    #[inline]
    pub(super) fn get(&self, register: Register) -> Option<&Value> {
        (self.stamps[register.index()] == self.epoch).then(|| &self.values[register.index()])
    }

    #[inline]
    pub(super) fn set(&mut self, register: Register, value: Value) {
        if std::mem::replace(&mut self.stamps[register.index()], self.epoch) != self.epoch {
            self.held.push(register);
        }
        self.values[register.index()] = value;
    }

    /// Like `set`, in a way that `undo` takes back.
    pub(super) fn replace(&mut self, register: Register, value: Value) {
        self.trail.push((register, self.get(register).cloned()));
        self.set(register, value);
    }

    pub(super) fn mark(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn undo(&mut self, mark: usize) {
        for (register, value) in self.trail.drain(mark..).rev() {
            match value {
                Some(value) => self.values[register.index()] = value,
                None => self.stamps[register.index()] = 0,
            }
        }
    }

    /// Replaces the value of each held register for which `change` gives one.
    pub(super) fn update(&mut self, change: impl Fn(&Value) -> Option<Value>) {
        self.held.sort_unstable();
        self.held.dedup();
        for index in 0..self.held.len() {
            let register = self.held[index];
            if let Some(value) = self.get(register).and_then(&change) {
                self.replace(register, value);
            }
        }
    }
}
