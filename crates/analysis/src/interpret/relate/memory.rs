//! Relations with memory: cells, the sizes of objects, the ends of strings and filled prefixes.

use overproof_domains::{Domain, LinExpr, Rational, Var};
use overproof_ir::{Op, Operand, Register};

use super::prefix::MAX_PREFIXES;
use super::{confine, extent, offset_extent, var_of, viewed};
use crate::interpret::{Analyzer, Frame, Span, Step};
use crate::memory::{Builtin, Object, ObjectId, Terminator};
use crate::plan::Plan;
use crate::relations::{Role, Spot, View, room_of};
use crate::state::State;
use crate::value::{Offset, Pointer, Scalar, Target, Value, gcd};

/// The most variables for memory that a state keeps.
const MAX_CELLS: usize = 14;

/// What a store is known to do, worked out before it destroys the evidence.
#[derive(Default)]
pub(in crate::interpret) struct Pending {
    /// Variables that take the values of the scratch variables at their positions.
    moves: Vec<Var>,
    terminator: Option<(ObjectId, Terminator)>,
}

impl Analyzer<'_> {
    /// Makes the domain of `state` know the bounds that memory gives `var`. A chosen variable that it
    /// does not mention yet is given a value. Tells whether the variable means anything in this state.
    pub(super) fn confine_spot(&mut self, state: &mut State, var: Var, is_mentioned: bool) -> bool {
        let Some(((id, spot), kind)) = self.symbols.spot(var).zip(self.strategy.domain) else { return false };
        let Some(bounds) =
            state.memory.get(id, &self.objects).and_then(|object| bounds_of(object, spot, is_mentioned))
        else {
            state.relations.retain(|other| other != var);
            return false;
        };
        confine(state.relations.edit(kind), var, bounds);
        true
    }

    pub(in crate::interpret) fn relate_argument_count(&mut self, state: &mut State, plan: &Plan<'_>) {
        let Some((kind, var)) = self.domain_for(plan).zip(self.argument_count_var()) else { return };
        self.confine_spot(state, var, false);
        state.relations.edit(kind).assign(Role::Parameter.var(0), &var.into());
    }

    fn argument_count_var(&mut self) -> Option<Var> {
        self.symbols.intern(
            ObjectId::builtin(Builtin::ArgumentCount),
            Spot::Cell { offset: 0, size: (self.objects.machine.int_bits() / 8).into(), view: View::Signed },
        )
    }
}

pub(super) fn bounds_of(
    object: &Object,
    spot: Spot,
    is_mentioned: bool,
) -> Option<(Option<i128>, Option<i128>)> {
    match spot {
        Spot::Cell { offset, size, view } => extent(&object.contents.read(offset, size), view),
        Spot::Size { unit, rest } => {
            let size = object.size;
            let is_multiple =
                size.stride().is_multiple_of(unit) && (size.low() - rest as i64) % unit as i64 == 0;
            let (low, high) = offset_extent(size);
            // The variable is the size that was asked for, also on the runs on which that was too much.
            let high = high.filter(|_| !object.contents.machine().may_be_capped(size));
            let units = |bytes: i128| (bytes - i128::from(rest)).div_euclid(unit.into());
            (is_multiple || is_mentioned).then(|| (low.map(units), high.map(units)))
        }
        Spot::Zero => object.terminator.map(|zero| offset_extent(zero.at)),
        Spot::Filled { .. } if is_mentioned => Some((None, None)),
        Spot::Filled { start, unit } => {
            let filled = i128::from(
                object.contents.initialized_prefix(start, (object.size.high() as u64).saturating_sub(start))
                    / unit,
            );
            Some((Some(filled), Some(filled)))
        }
    }
}

impl Frame<'_, '_> {
    /// The variable, with its bounds in the domain; none if it means nothing in this state.
    pub(crate) fn spot_form(&mut self, var: Var) -> Option<LinExpr> {
        let is_mentioned = self.state.relations.variables().contains(&var);
        self.observed.effects.read(self.an.symbols.spot(var)?.0);
        self.an.work += self.forms.cost;
        self.an.confine_spot(&mut self.state, var, is_mentioned).then(|| var.into())
    }

    /// The variable of the cell at `address`. Elements of arrays have none: there are too many.
    fn cell_var(&mut self, address: &Operand, pointer: &Pointer, holder: &Operand) -> Option<(Var, View)> {
        let ((object, offset), size) =
            (self.exact_cell(pointer)?, self.machine.size_of(self.type_of(holder)));
        let is_element =
            matches!(self.plan.definition(address), Some(Op::Index { index: Operand::Register(_), .. }));
        if is_element
            || self
                .an
                .slice()
                .is_some_and(|slice| !slice.follows_cell(self.plan, address, self.type_of(holder)))
            || self.an.objects.is_constant(object)
            || u64::from(self.width_of(holder)) != size * 8
            || matches!(self.type_of(holder), overproof_ir::Type::Float(_))
        {
            return None;
        }
        // A constant says nothing of how the cell is meant, and most cells but those of `int` are unsigned.
        let view = match self.view(holder) {
            View::Signed if size != 4 && !matches!(holder, Operand::Register(_)) => View::Unsigned,
            view => view,
        };
        let is_this_cell = |spot| matches!(spot, Spot::Cell { offset: at, size: bytes, view: known } if (at, bytes) == (offset, size) && (known == View::Offset) == (view == View::Offset));
        let value = self.value(holder);
        let can_hold = |spot| match (spot, &value.scalar) {
            (Spot::Cell { view: known, .. }, Scalar::Int(int)) => known == view || int.smin() >= 0,
            _ => true,
        };
        match self.an.symbols.find(object, |spot| is_this_cell(spot) && can_hold(spot)) {
            Some((Spot::Cell { view, .. }, var)) => Some((var, view)),
            _ => Some((self.an.symbols.intern(object, Spot::Cell { offset, size, view })?, view)),
        }
    }

    fn limit_cells_beside(&mut self, var: Var) {
        let cells: Vec<Var> = self
            .state
            .relations
            .variables()
            .into_iter()
            .filter(|other| matches!(self.an.symbols.spot(*other), Some((_, Spot::Cell { .. }))))
            .collect();
        if cells.len() >= MAX_CELLS && !cells.contains(&var) {
            self.domain().forget(cells[0]);
        }
    }

    pub(super) fn relate_load(&mut self, result: Register, address: &Operand, is_constant: bool) {
        let (operand, pointer) = (Operand::Register(result), self.pointer(address));
        let Some((cell, view)) = self.cell_var(address, &pointer, &operand).filter(|_| !is_constant) else {
            return;
        };
        self.limit_cells_beside(cell);
        if self.state.relations.variables().contains(&room_of(cell)) {
            let room = room_of(var_of(self.plan, result));
            self.domain().assign(room, &room_of(cell).into());
        }
        let (value, own) = (self.value(&operand), self.view(&operand));
        if extent(&value, own).is_some()
            && let Some(form) = self.spot_form(cell).and_then(|form| viewed(form, &value, view, own))
        {
            let var = var_of(self.plan, result);
            self.domain().assign(var, &form);
        }
    }

    pub(in crate::interpret) fn before_store(
        &mut self,
        span: &Span<'_>,
        operand: &Operand,
        value: &Value,
    ) -> Pending {
        let mut pending = Pending::default();
        let Some(address) = span.address.filter(|_| self.forms.is_active() && value.undefined == 0) else {
            return pending;
        };
        let mut hold = |frame: &mut Self, var: Var, form: &LinExpr| {
            frame.domain().assign(Role::Scratch.var(pending.moves.len()), form);
            pending.moves.push(var);
        };
        if let Some((cell, view)) =
            self.cell_var(address, &span.pointer, operand).filter(|_| !value.is_constant())
        {
            self.limit_cells_beside(cell);
            self.form(operand, view).into_iter().for_each(|form| hold(self, cell, &form));
            if let Some(room) = self.room(operand, &self.state.relations.variables()) {
                hold(self, room_of(cell), &room.into());
            }
        }
        let Some(target) = self.sole_target(&span.pointer) else {
            return pending;
        };
        let size = span.size.low() as u64;
        if let Some((var, filled)) = self.extended_prefix(address, target, size) {
            hold(self, var, &filled);
        }
        let terminator = self.object(target.object).and_then(|object| object.terminator);
        let zero = self
            .an
            .symbols
            .find(target.object, Spot::is_zero)
            .filter(|(_, var)| self.state.relations.variables().contains(var));
        if let Some(((_, zero), terminator)) = zero.zip(terminator)
            && let Some(at) = self.form(address, View::Offset)
            && self.entails(&(at + Rational::from(size)).at_most(zero))
        {
            hold(self, zero, &zero.into());
            pending.terminator = Some((target.object, terminator));
        }
        pending
    }

    pub(in crate::interpret) fn after_store(&mut self, pending: Pending) {
        if let Some((id, terminator)) = pending.terminator {
            self.set_terminator(id, terminator);
        }
        self.state.relations.rename(
            pending
                .moves
                .into_iter()
                .enumerate()
                .map(|(index, var)| (Role::Scratch.var(index), var))
                .collect(),
        );
    }

    /// The variable of a filled prefix that a store of `size` bytes lengthens, and its new value.
    fn extended_prefix(&mut self, address: &Operand, target: &Target, size: u64) -> Option<(Var, LinExpr)> {
        let (id, offsets) = (target.object, target.offset().at_least(0)?);
        let is_walked = self.walks_by(Some(address));
        let contents = self.object(id).filter(|_| is_walked)?.contents.clone();
        let (low, is_array) = (offsets.low() as u64, self.object(id)?.size.high() as u64 > size);
        let leads_here = |spot| matches!(spot, Spot::Filled { start, unit } if unit == size && start <= low && (low - start).is_multiple_of(unit) && contents.is_initialized(start, low - start));
        let Some((Spot::Filled { start, unit }, var)) = self.an.symbols.find(id, leads_here) else {
            if self.prefixes_of(id).len() < MAX_PREFIXES && is_array && !contents.is_initialized(low, size) {
                self.an.symbols.intern(id, Spot::Filled { start: low, unit: size });
            }
            return None;
        };
        if offsets.as_exact().is_some() {
            // The bytes themselves show how far an exact store has got.
            self.state.relations.retain(|other| other != var);
            return None;
        }
        let at = (self.form(address, View::Offset).filter(|_| offsets.stride().is_multiple_of(unit))?
            - Rational::from(start))
            * Rational::from(1).checked_div(&unit.into())?;
        let filled = self.spot_form(var)?;
        (self.entails(&at.clone().at_most(&filled)) && self.entails(&(at.clone() + 1).at_least(filled)))
            .then(|| (var, at + 1))
    }

    /// Says that an object has `count * scale` bytes.
    pub(crate) fn relate_size(&mut self, id: ObjectId, count: &Operand, scale: u64) {
        let Some(size) = self
            .form(count, View::Unsigned)
            .map(|count| count * scale)
            .filter(|size| size.as_constant().is_none())
        else {
            return;
        };
        let integer = |number: &Rational| number.to_i64().map_or(1, i64::unsigned_abs);
        let unit =
            size.terms().iter().fold(0, |unit, (_, coefficient)| gcd(unit, integer(coefficient))).max(1);
        let rest = size.constant().to_i64().unwrap_or(0).rem_euclid(unit as i64) as u64;
        if let Some((var, share)) = self
            .an
            .symbols
            .intern(id, Spot::Size { unit, rest })
            .zip(Rational::from(1).checked_div(&unit.into()))
        {
            self.domain().assign(var, &((size - Rational::from(rest)) * share));
        }
    }

    /// Says that the string at `address` is `length` bytes long; `length` has its value already.
    pub(crate) fn relate_length(&mut self, length: Register, value: &Value, address: &Operand, id: ObjectId) {
        if self.forms.is_active() {
            self.registers.replace(length, value.clone());
            let end = self
                .form(address, View::Offset)
                .zip(self.form(&Operand::Register(length), View::Unsigned))
                .map(|(start, length)| start + length);
            if let Some((end, var)) = end.zip(self.an.symbols.intern(id, Spot::Zero)) {
                self.domain().assign(var, &end);
            }
        }
    }

    /// Says that `count` bytes from `start` on are initialized.
    pub(crate) fn relate_filled(&mut self, count: Register, id: ObjectId, start: u64) {
        if let Some((count, var)) = self
            .form(&Operand::Register(count), View::Signed)
            .zip(self.an.symbols.intern(id, Spot::Filled { start, unit: 1 }))
        {
            self.domain().assign(var, &count);
        }
    }

    /// The offsets at which a span starts and ends.
    fn ends(&mut self, span: &Span<'_>) -> Option<(LinExpr, LinExpr)> {
        let start = match span.address {
            Some(address) => self.form(address, View::Offset)?,
            None => self.forms.active.and(span.pointer.offsets().as_exact()).map(Rational::from)?.into(),
        };
        let length = span
            .length
            .and_then(|length| self.form(length, View::Unsigned))
            .or_else(|| span.size.is_bounded_above().then(|| Rational::from(span.size.high()).into()))?;
        Some((start.clone(), start + length))
    }

    /// Whether `end` is at most a limit that one of the object's variables gives.
    fn ends_by_spot(
        &mut self,
        id: ObjectId,
        end: &LinExpr,
        limit: impl Fn(Spot, Var) -> Option<LinExpr>,
    ) -> bool {
        let mentioned = self.state.relations.variables();
        let spots = self.an.symbols.of_object(id).iter().filter(|(_, var)| mentioned.contains(var));
        let limits: Vec<LinExpr> = spots.filter_map(|(spot, var)| limit(*spot, *var)).collect();
        !self.an.objects.is_summary(id)
            && limits.into_iter().any(|limit| self.entails(&end.clone().at_most(limit)))
    }

    pub(in crate::interpret) fn proves_in_object(
        &mut self,
        span: &Span<'_>,
        target: &Target,
        capacity: Offset,
    ) -> bool {
        let Some((start, end)) = self.ends(span) else { return false };
        if target.offset().low() < 0 && !self.entails(&start.at_least(0)) {
            return false;
        }
        if target.offset().high() + span.size.high() <= capacity.low()
            || self.entails(&end.clone().at_most(capacity.low()))
        {
            return true;
        }
        let room = span.address.and_then(|address| self.room(address, &self.state.relations.variables()));
        if room.is_some_and(|room| self.entails(&end.clone().at_most(room))) {
            return true;
        }
        if target.object == ObjectId::builtin(Builtin::Arguments) {
            return self.ends_by_argument_count(end - Rational::from(self.machine.pointer_size()));
        }
        self.ends_by_spot(target.object, &end, |spot, var| match spot {
            Spot::Size { unit, rest } => Some(var * unit + Rational::from(rest)),
            Spot::Zero => Some(var + 1),
            _ => None,
        })
    }

    /// Keeps the runs on which a span that may have left its object does not, so that one fault gives one alarm.
    pub(in crate::interpret) fn assume_in_object(&mut self, span: &Span<'_>) -> Step {
        let Some(address) = span.address.filter(|_| self.forms.is_active()) else { return Ok(()) };
        let is_plain = |target: &Target| !target.object.is_special() && !target.object.is_vague();
        let Some(start) =
            span.pointer.targets().iter().all(is_plain).then(|| self.form(address, View::Offset)).flatten()
        else {
            return Ok(());
        };
        let (low, high) = offset_extent(span.pointer.offsets());
        let mut facts: Vec<_> = low.map(|low| start.clone().at_least(low)).into_iter().collect();
        facts.extend(high.map(|high| start.clone().at_most(high)));
        let single = span.pointer.as_single().filter(|target| !self.an.objects.is_summary(target.object));
        let mentioned = self.state.relations.variables();
        for (spot, var) in single.iter().flat_map(|target| self.an.symbols.of_object(target.object)) {
            if let (Spot::Size { unit, rest }, true) = (spot, mentioned.contains(var)) {
                facts.push((start.clone() + span.size.low()).at_most(*var * *unit + *rest));
            }
        }
        facts.iter().try_for_each(|fact| self.constrain(fact))
    }

    pub(in crate::interpret) fn proves_in_window(&mut self, span: &Span<'_>, target: &Target) -> bool {
        let Some(((start, end), window)) = self.ends(span).zip(target.window) else { return false };
        let base =
            match (target.base.as_exact(), span.address.and_then(|address| self.plan.definition(address))) {
                (Some(base), _) => Some(Rational::from(base).into()),
                (None, Some(Op::Index { base, .. }))
                    if self
                        .pointer(base)
                        .targets()
                        .iter()
                        .all(|from| from.window.is_some_and(|from| from.inner == Offset::ZERO)) =>
                {
                    self.form(base, View::Offset)
                }
                _ if window.inner == Offset::ZERO => Some(start.clone()),
                _ => None,
            };
        base.is_some_and(|base: LinExpr| {
            (window.inner.low() >= 0 || self.entails(&start.at_least(&base)))
                && self.entails(&end.at_most(base + Rational::from(window.size)))
        })
    }

    pub(in crate::interpret) fn proves_filled(&mut self, span: &Span<'_>, target: &Target) -> bool {
        let Some((_, end)) = self.ends(span) else { return false };
        let (low, terminator) =
            (target.offset().low(), self.object(target.object).and_then(|object| object.terminator));
        self.ends_by_spot(target.object, &end, |spot, var| match spot {
            Spot::Filled { start, unit } if start as i64 <= low => Some(var * unit + Rational::from(start)),
            Spot::Zero if terminator.is_some_and(|zero| zero.start <= low) => Some(var + 1),
            _ => None,
        })
    }

    pub(crate) fn proves_before_zero(&mut self, span: &Span<'_>, target: &Target) -> bool {
        self.ends(span).is_some_and(|(start, _)| {
            self.ends_by_spot(target.object, &start, |spot, var| spot.is_zero().then(|| var.into()))
        })
    }

    fn ends_by_argument_count(&mut self, end: LinExpr) -> bool {
        let (count, word) = (self.an.argument_count_var(), self.machine.pointer_size());
        count
            .and_then(|count| self.spot_form(count))
            .is_some_and(|count| self.entails(&end.at_most(count * word)))
    }

    pub(in crate::interpret) fn proves_before_last_argument(&mut self, span: &Span<'_>) -> bool {
        self.ends(span).is_some_and(|(_, end)| self.ends_by_argument_count(end))
    }

    /// Keeps the runs on which `address` is not that of its string's zero.
    pub(in crate::interpret) fn assume_before_zero(&mut self, address: &Operand, pointer: &Pointer) -> Step {
        let Some(id) = pointer
            .as_single()
            .map(|target| target.object)
            .filter(|id| self.forms.is_active() && !self.an.objects.is_summary(*id))
        else {
            return Ok(());
        };
        if self
            .object(id)
            .and_then(|object| object.terminator)
            .is_none_or(|zero| zero.at.as_exact().is_some())
        {
            return Ok(());
        }
        match self
            .an
            .symbols
            .intern(id, Spot::Zero)
            .and_then(|zero| self.spot_form(zero))
            .zip(self.form(address, View::Offset))
        {
            Some((zero, at)) => self.constrain(&at.differs_from(zero)),
            None => Ok(()),
        }
    }
}
