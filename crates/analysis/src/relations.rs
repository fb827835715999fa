//! Linear relations between registers, cells, sizes and positions, kept in a numeric domain.
//!
//! The domain holds only what values alone cannot say. A variable that it does not mention has the
//! bounds of its value, which are copied in when they are needed.

use std::rc::Rc;

use overproof_domains::{AnyDomain, Domain, DomainKind, Inequalities, Var};
use rustc_hash::FxHashMap;

use crate::effects::{Range, WHOLE, overlap};
use crate::memory::ObjectId;

/// The most variables for one object.
const MAX_SPOTS: usize = 48;

/// How bits are read as a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum View {
    Signed,
    Unsigned,
    /// A pointer's offset in whichever object it points into.
    Offset,
}

/// A number that belongs to an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Spot {
    Cell {
        offset: u64,
        size: u64,
        view: View,
    },
    /// The object has `unit` times this many bytes, and `rest` more.
    Size {
        unit: u64,
        rest: u64,
    },
    /// The offset of the zero that the object's terminator speaks of.
    Zero,
    /// So many times `unit` bytes from `start` on are initialized.
    Filled {
        start: u64,
        unit: u64,
    },
}

impl Spot {
    /// Whether a write of initialized data to `range` may change it.
    pub(crate) fn is_hit_by(self, range: Range) -> bool {
        match self {
            Self::Cell { offset, size, .. } => overlap((offset, offset + size), range),
            Self::Zero => true,
            Self::Size { .. } | Self::Filled { .. } => range == WHOLE,
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self == Self::Zero
    }

    /// Whether the analysis chooses its value, so that two states may have chosen differently.
    pub(crate) fn is_chosen(self) -> bool {
        matches!(self, Self::Zero | Self::Filled { .. })
    }
}

/// The kinds of variables. Each numbers its own from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Register,
    /// A parameter of the running call.
    Parameter,
    /// An argument of the call that is being made.
    Argument,
    Result,
    Memory,
    Scratch,
    /// The rounds of a loop so far, for gauges.
    Counter,
}

impl Role {
    const ALL: [Self; 7] = [
        Self::Register,
        Self::Parameter,
        Self::Argument,
        Self::Result,
        Self::Memory,
        Self::Scratch,
        Self::Counter,
    ];

    pub(crate) fn var(self, index: usize) -> Var {
        Var::int((index as u32) << 4 | self as u32)
    }

    pub(crate) fn of(var: Var) -> (Self, usize) {
        (Self::ALL[var.id() as usize & 7], var.id() as usize >> 4)
    }
}

const ROOM_BIT: u32 = 8;

/// The variable for the room of the pointer that `holder` stands for. It has the holder's role and spot, and so
/// is forgotten with it.
pub(crate) fn room_of(holder: Var) -> Var {
    Var::int(holder.id() | ROOM_BIT)
}

pub(crate) fn is_room(var: Var) -> bool {
    var.id() & ROOM_BIT != 0
}

/// The variables that stand for memory.
pub(crate) struct Symbols {
    all: Vec<(ObjectId, Spot)>,
    by_object: FxHashMap<ObjectId, Vec<(Spot, Var)>>,
    /// The solver's count of work, as far as the pass has paid for it.
    pub(crate) solver_work: u64,
    /// The objects whose sizes joins have used since a call last ended.
    pub(crate) consulted: Vec<ObjectId>,
}

impl Default for Symbols {
    fn default() -> Self {
        Self {
            all: Vec::new(),
            by_object: FxHashMap::default(),
            solver_work: Inequalities::work_so_far(),
            consulted: Vec::new(),
        }
    }
}

impl Symbols {
    pub(crate) fn spot(&self, var: Var) -> Option<(ObjectId, Spot)> {
        let (role, index) = Role::of(var);
        (role == Role::Memory).then(|| self.all[index])
    }

    pub(crate) fn of_object(&self, object: ObjectId) -> &[(Spot, Var)] {
        self.by_object.get(&object).map_or(&[], |spots| spots)
    }

    pub(crate) fn find(&self, object: ObjectId, is_wanted: impl Fn(Spot) -> bool) -> Option<(Spot, Var)> {
        self.of_object(object).iter().copied().find(|(spot, _)| is_wanted(*spot))
    }

    pub(crate) fn intern(&mut self, object: ObjectId, spot: Spot) -> Option<Var> {
        if let Some((_, var)) = self.find(object, |known| known == spot) {
            return Some(var);
        }
        let spots = self.by_object.entry(object).or_default();
        let var = (spots.len() < MAX_SPOTS).then(|| Role::Memory.var(self.all.len()))?;
        spots.push((spot, var));
        self.all.push((object, spot));
        Some(var)
    }
}

/// No domain stands for no relation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relations(Option<Rc<AnyDomain>>);

impl Relations {
    #[inline]
    pub(crate) fn get(&self) -> Option<&AnyDomain> {
        self.0.as_deref()
    }

    pub(crate) fn edit(&mut self, kind: DomainKind) -> &mut AnyDomain {
        Rc::make_mut(self.0.get_or_insert_with(|| Rc::new(AnyDomain::top(kind))))
    }

    pub(crate) fn variables(&self) -> Vec<Var> {
        self.get().map(Domain::variables).unwrap_or_default()
    }

    pub(crate) fn is_bottom(&self) -> bool {
        self.get().is_some_and(Domain::is_bottom)
    }

    pub(crate) fn is_shared_with(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        match (self.get(), other.get()) {
            (Some(a), Some(b)) => a.leq(b) && b.leq(a),
            (a, b) => a.or(b).is_none_or(Domain::is_top),
        }
    }

    #[inline]
    pub(crate) fn retain(&mut self, keep: impl Fn(Var) -> bool) {
        let Some(domain) = self.0.as_mut().filter(|domain| !domain.is_bottom()) else { return };
        let variables = domain.variables();
        if !variables.iter().copied().any(&keep) {
            self.0 = None;
        } else if !variables.iter().copied().all(&keep) {
            Rc::make_mut(domain).retain(&keep);
        }
    }

    #[inline]
    pub(crate) fn forget_memory(&mut self, symbols: &Symbols, is_lost: impl Fn(ObjectId, Spot) -> bool) {
        self.retain(|var| !symbols.spot(var).is_some_and(|(object, spot)| is_lost(object, spot)));
    }

    pub(crate) fn forget_registers(&mut self) {
        self.retain(|var| matches!(Role::of(var).0, Role::Parameter | Role::Result | Role::Memory));
    }

    /// Gives the variables of one role another.
    pub(crate) fn recast(&mut self, from: Role, to: Role) {
        let moved = self
            .variables()
            .into_iter()
            .map(|var| (var, Role::of(var)))
            .filter(|(_, (role, _))| *role == from);
        let like = |var: Var, moved: Var| if is_room(var) { room_of(moved) } else { moved };
        self.rename(moved.map(|(var, (_, index))| (var, like(var, to.var(index)))).collect());
    }

    pub(crate) fn rename(&mut self, pairs: Vec<(Var, Var)>) {
        if let Some(domain) = self.0.as_mut().filter(|_| !pairs.is_empty()) {
            let renaming = overproof_domains::Renaming::new(pairs)
                .expect("integer variables are moved to distinct ones");
            Rc::make_mut(domain).rename(&renaming);
        }
    }
}
