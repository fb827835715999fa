//! Puts alarms and assumptions into words, in the program's own names.

mod messages;
mod names;

use overproof_findings::{Assumption, CallSite, Context, Origin, OriginKind, Position, Verdict};
use overproof_ir::{FunctionId, Location, Op, Operand, Program};

use crate::alarm::Alarm;
use crate::context::{Place, Site};
use crate::interpret::{Analyzer, Setting};
use crate::ledger::Assumed;

/// How many definitions are searched for where a value came from.
const MAX_TRACED: usize = 40;

/// Whether a function comes from a system header, so that its findings belong to its caller.
pub(crate) fn is_system(program: &Program, function: FunctionId) -> bool {
    program.functions[function].location.is_some_and(|location| program.files[location.file].is_system)
}

/// A function's name without its parameters and template arguments.
fn short_name(program: &Program, function: FunctionId) -> String {
    let name = &program.functions[function].name;
    let (mut short, mut depth) = (String::new(), 0u32);
    for letter in name.chars() {
        let is_operator =
            short.trim_end_matches(|letter: char| letter.is_ascii_punctuation()).ends_with("operator");
        match letter {
            '<' if depth > 0 || !is_operator => depth += 1,
            '>' if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            '(' if !short.ends_with("operator") && !short.is_empty() => break,
            _ => short.push(letter),
        }
    }
    // A template's name starts with its result type.
    let qualified = short.find("operator").unwrap_or(short.len());
    short[short[..qualified].rfind(' ').map_or(0, |space| space + 1)..]
        .replace("__cxx11::", "")
        .trim_end()
        .to_owned()
}

pub(crate) fn position(program: &Program, location: Location) -> Position {
    Position {
        file: program.files[location.file].path.as_str().into(),
        line: location.line,
        column: location.column.max(1),
    }
}

/// Where a site stands; for one that the compiler added, the nearest place that is known.
pub(crate) fn location_of(setting: &Setting<'_>, site: Site) -> Option<Location> {
    let plan = setting.plans.get(site.function).filter(|plan| site.index < plan.site_count);
    let nearby = plan.and_then(|plan| {
        (site.index.saturating_sub(8)..=site.index).rev().find_map(|index| plan.location(index))
    });
    nearby.or(setting.program.functions[site.function].location)
}

/// Like `location_of`; code without debug information is placed in its function.
pub(crate) fn position_of(setting: &Setting<'_>, site: Site) -> Position {
    let nowhere = || Position {
        file: format!("<{}>", setting.program.functions[site.function].name).into(),
        line: 1,
        column: site.index.saturating_add(1),
    };
    location_of(setting, site).map_or_else(nowhere, |location| position(setting.program, location))
}

pub(crate) struct Explainer<'a, 'p> {
    analyzer: &'a Analyzer<'p>,
    program: &'p Program,
}

impl<'a, 'p> Explainer<'a, 'p> {
    pub(crate) fn new(analyzer: &'a Analyzer<'p>) -> Self {
        Self { analyzer, program: analyzer.program }
    }

    fn position(&self, site: Site) -> Position {
        position_of(self.analyzer.setting, site)
    }

    pub(crate) fn context(&self, alarm: &Alarm, verdict: Verdict) -> Context {
        let call = |(_, site): Place| CallSite {
            position: self.position(site),
            caller: self.program.functions[site.function].name.clone(),
        };
        let (message, values) = messages::describe(self.analyzer, alarm, verdict == Verdict::Error);
        Context {
            calls: self.analyzer.contexts.callers(alarm.place.0).map(call).collect(),
            verdict,
            message,
            values,
        }
    }

    /// The nearest input, unknown function or loop in the same function that the alarm's operands come from.
    pub(crate) fn origin(&self, alarm: &Alarm) -> Option<Origin> {
        let function = alarm.place.1.function;
        let plan = self.analyzer.setting.plans.get(function).filter(|_| alarm.inner.is_none())?;
        let mut waiting: Vec<_> = alarm
            .values
            .iter()
            .filter(|(_, value)| !value.is_constant())
            .map(|(register, _)| *register)
            .collect();
        let mut in_loop = None;
        for next in 0..MAX_TRACED {
            let Some(register) = waiting.get(next).copied() else { break };
            let variable =
                || plan.body.registers[register].variable.as_ref().map(|variable| variable.name.clone());
            let Some((op, index)) = plan.definitions[register.as_u32() as usize] else {
                let heads = (0..plan.nodes.len()).filter(|node| plan.loops[*node] == Some(*node));
                let head = heads
                    .into_iter()
                    .find(|node| plan.body.blocks[plan.nodes[*node].block].parameters.contains(&register));
                in_loop = in_loop.or(head.zip(variable()).map(|(head, name)| Origin {
                    kind: OriginKind::WidenedLoop,
                    position: self.position(plan.last_site(head)),
                    name,
                }));
                continue;
            };
            let (kind, name) = match op {
                Op::Load { is_volatile: true, address, .. } => (
                    OriginKind::Input,
                    names::Names::new(self.program, plan)
                        .place(address)
                        .unwrap_or_else(|| "volatile memory".to_owned()),
                ),
                Op::Call(overproof_ir::Call { callee: Operand::Function(id), .. })
                    if self.program.functions[*id].body.is_none() =>
                {
                    let is_unknown =
                        self.analyzer.ledger.assumed.contains_key(&Assumed::UnknownFunction(*id));
                    (
                        if is_unknown { OriginKind::UnknownFunction } else { OriginKind::Input },
                        self.program.functions[*id].name.clone(),
                    )
                }
                _ => {
                    op.for_each_operand(|operand| {
                        waiting.extend(if let Operand::Register(register) = operand {
                            Some(*register)
                        } else {
                            None
                        })
                    });
                    continue;
                }
            };
            return Some(Origin { kind, position: self.position(Site { function, index }), name });
        }
        in_loop
    }

    pub(crate) fn assumption(&self, assumed: &Assumed, place: Place) -> Assumption {
        let name = |function: &FunctionId| &self.program.functions[*function].name;
        let message = match assumed {
            Assumed::UnknownFunction(function) => format!("`{}` has no definition; it is taken to do no more than write through its arguments", name(function)),
            Assumed::UnknownCallee => "a function outside the program is called through a pointer; it is taken to do no more than write through its arguments".to_owned(),
            Assumed::UnknownVariable(global) => format!("`{}` has no definition; it is taken to start with any value", self.program.globals[*global].symbol),
            Assumed::Callback(function) => {
                format!("the address of `{}` is handed to code that is not analyzed, and so are the calls that it makes; analyze it with `-e {}`", name(function), self.program.functions[*function].symbol)
            }
            Assumed::EntryArguments(function) => format!("the pointers given to `{}` are taken to be valid, large enough, initialized and distinct", name(function)),
            Assumed::Note(note) => note.clone(),
        };
        let mut sites =
            [place.1].into_iter().chain(self.analyzer.contexts.callers(place.0).map(|caller| caller.1));
        Assumption {
            position: self
                .position(sites.find(|site| !is_system(self.program, site.function)).unwrap_or(place.1)),
            message,
        }
    }
}
