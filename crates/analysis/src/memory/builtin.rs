//! The objects that the C library and the start-up code own.

use overproof_ir::BinaryOp;
use overproof_machine::Int;

use super::{Object, ObjectId, Segment, Terminator};
use crate::library::{CLASSES, is_standard_exception};
use crate::value::{Machine, Offset, Pointer, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Builtin {
    Errno,
    /// `stdin`, `stdout` and `stderr`.
    StandardStreams,
    /// The array `argv`. Its length is what `ArgumentCount` holds, plus one.
    Arguments,
    ArgumentCount,
    /// The array `environ`.
    Environment,
    /// The strings that come from outside: arguments, the environment, messages.
    Strings,
    /// glibc's tables behind `isalpha`, `tolower` and their kin, and the pointers to them.
    ClassTable,
    ClassTablePointer,
    /// The same in the "C" locale.
    PlainClassTable,
    PlainClassTablePointer,
    CaseTable,
    CaseTablePointer,
    /// The number of functions given to `atexit`, then each with its argument.
    ExitHandlers,
    /// Where `strtok` goes on.
    TokenCursor,
    /// The `struct tm` of `localtime` and `gmtime`.
    BrokenDownTime,
    /// What `localeconv` gives.
    Conventions,
    /// newlib's data for a thread, which starts with `errno` and the standard streams.
    ThreadData,
    /// The exceptions that are being thrown or handled.
    CurrentException,
    /// Whether some running call is inside a `try` block or a function that may not throw.
    Guard,
    /// Any exception that the C++ library throws.
    LibraryException,
    /// The virtual tables of the C++ library's exceptions and streams.
    VirtualTables,
    /// What a function pointer from a library's caller leads to.
    OutsideFunction,
}

const STANDARD_STREAMS: [&str; 4] = ["_ZSt3cin", "_ZSt4cout", "_ZSt4cerr", "_ZSt4clog"];

/// Character tables are indexed from -128 to 255.
const TABLE_ENTRIES: u64 = 384;
const TABLE_ORIGIN: i64 = 128;
/// The length of one of the `VirtualTables`.
const TABLE_WORDS: u64 = 6;
/// No system lets a process start with a longer argument, or with more.
const MAX_ARGUMENTS: i64 = (1 << 31) - 2;

impl Builtin {
    pub(crate) const ALL: [Self; 22] = [
        Self::Errno,
        Self::StandardStreams,
        Self::Arguments,
        Self::ArgumentCount,
        Self::Environment,
        Self::Strings,
        Self::ClassTable,
        Self::ClassTablePointer,
        Self::PlainClassTable,
        Self::PlainClassTablePointer,
        Self::CaseTable,
        Self::CaseTablePointer,
        Self::ExitHandlers,
        Self::TokenCursor,
        Self::BrokenDownTime,
        Self::Conventions,
        Self::ThreadData,
        Self::CurrentException,
        Self::Guard,
        Self::LibraryException,
        Self::VirtualTables,
        Self::OutsideFunction,
    ];

    /// The exit handlers that are kept in order.
    pub(crate) const MAX_HANDLERS: u64 = 64;

    /// The virtual functions of the C++ library, as offsets from `OutsideFunction`.
    pub(crate) const DESTRUCTOR: i64 = 1;
    pub(crate) const DELETING_DESTRUCTOR: i64 = 2;
    pub(crate) const WHAT: i64 = 3;

    /// The word of a C++ stream at which its `basic_ios` is taken to lie.
    pub(crate) const STREAM_STATE: u64 = 3;

    /// The virtual table of the part of a stream that starts `word` words into it: 0 or 2.
    pub(crate) fn stream_table(word: u64, machine: Machine) -> Pointer {
        Self::VirtualTables
            .pointer()
            .moved(Offset::of_size((word / 2 * TABLE_WORDS + 3) * machine.pointer_size()))
    }

    pub(crate) fn exception_table(machine: Machine) -> Pointer {
        Self::stream_table(0, machine)
    }

    /// The distance to the virtual base, that to the whole object, the type, and three functions.
    fn virtual_table(word: u64, machine: Machine) -> Vec<Segment> {
        let bytes = |words: i64| {
            Value::from(Offset::exact(words * machine.pointer_size() as i64).to_int(machine.pointer_bits))
        };
        let data =
            [bytes((Self::STREAM_STATE - word) as i64), bytes(-(word as i64)), Pointer::unknown().into()];
        let functions = [Self::DESTRUCTOR, Self::DELETING_DESTRUCTOR, Self::WHAT];
        let functions =
            functions.map(|number| Self::OutsideFunction.pointer().moved(Offset::exact(number)).into());
        data.into_iter().chain(functions).map(|value| Segment::cell(machine.pointer_size(), value)).collect()
    }

    pub(crate) fn pointer(self) -> Pointer {
        Pointer::to(ObjectId::builtin(self))
    }

    pub(super) fn is_summary(self) -> bool {
        matches!(self, Self::StandardStreams | Self::Strings | Self::LibraryException)
    }

    pub(super) fn is_constant(self) -> bool {
        matches!(
            self,
            Self::ClassTable
                | Self::ClassTablePointer
                | Self::CaseTable
                | Self::CaseTablePointer
                | Self::VirtualTables
                | Self::PlainClassTable
                | Self::PlainClassTablePointer
                | Self::Conventions
        )
    }

    pub(super) fn is_exposed(self) -> bool {
        matches!(
            self,
            Self::Errno | Self::Arguments | Self::Environment | Self::Strings | Self::BrokenDownTime
        )
    }

    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::Errno => "`errno`",
            Self::StandardStreams => "a standard stream",
            Self::Arguments => "`argv`",
            Self::Environment => "the environment",
            Self::Strings => "a string from outside the program",
            Self::ClassTable | Self::PlainClassTable | Self::CaseTable => "the table of characters",
            Self::OutsideFunction => "a function of the caller",
            Self::BrokenDownTime => "the library's `struct tm`",
            Self::LibraryException => "an exception of the library's",
            Self::VirtualTables => "a virtual table",
            Self::ArgumentCount
            | Self::Conventions
            | Self::ThreadData
            | Self::PlainClassTablePointer
            | Self::ClassTablePointer
            | Self::CaseTablePointer
            | Self::ExitHandlers
            | Self::TokenCursor
            | Self::Guard
            | Self::CurrentException => "the C library's data",
        }
    }

    pub(crate) fn initial(self, machine: Machine) -> Object {
        let word = machine.pointer_size();
        let unknown = |size: u64| Object::new(Segment::unknown(1), Offset::of_size(size), machine);
        let cells =
            |size: u64, value: Value, total: Offset| Object::new(Segment::cell(size, value), total, machine);
        let pointer = |to: Pointer| cells(word, to.into(), Offset::of_size(word));
        let table =
            |which: Self, entry: i64| pointer(which.pointer().moved(Offset::exact(TABLE_ORIGIN * entry)));
        let strings = |pointer: Pointer| {
            cells(word, pointer.into(), Offset::scaled_range(1, MAX_ARGUMENTS as u64 + 1, word))
        };
        match self {
            Self::Errno => unknown(4).blurred(),
            Self::StandardStreams => unknown(Self::stream_size(machine)),
            Self::Arguments => strings(Self::Strings.pointer()),
            Self::Environment => strings(Self::Strings.pointer().or_null()),
            Self::ArgumentCount => {
                let width = machine.int_bits();
                let count = Int::strided(width, 0, i128::from(MAX_ARGUMENTS).min((1 << (width - 1)) - 2), 1);
                cells(u64::from(width / 8), count.into(), Offset::of_size((width / 8).into()))
            }
            Self::Strings => {
                let size = Offset::between(1, MAX_ARGUMENTS);
                Object {
                    terminator: Some(Terminator::last_byte(size)),
                    ..Object::new(Segment::unknown(1), size, machine)
                }
            }
            Self::ClassTable => {
                // Only the digits are the same in every locale.
                let digit = Int::constant(16, if machine.big_endian { 1 << 3 } else { 1 << 11 });
                let class = |op, mask: &Int| {
                    Value::from(Int::top(16).binary(op, mask).unwrap_or_else(|| Int::top(16)))
                };
                let others = class(BinaryOp::And, &Int::constant(16, !digit.umin()));
                let mut table = cells(2, others, Offset::of_size(2 * TABLE_ENTRIES));
                table.contents.write(
                    2 * (TABLE_ORIGIN as u64 + u64::from(b'0')),
                    &[Segment::cells(2, class(BinaryOp::Or, &digit), 20)],
                );
                table
            }
            Self::CaseTable => {
                cells(4, Int::strided(32, -128, 255, 1).into(), Offset::of_size(4 * TABLE_ENTRIES))
            }
            Self::PlainClassTable => {
                let mut table = cells(2, Int::constant(16, 0).into(), Offset::of_size(2 * TABLE_ENTRIES));
                for byte in 0..128u8 {
                    let bits = (0..)
                        .zip(CLASSES)
                        .fold(0u16, |bits, (bit, class)| bits | u16::from(class.1(&byte)) << bit);
                    let bits = if machine.big_endian { bits } else { bits.swap_bytes() };
                    table.contents.write_cell(
                        2 * (TABLE_ORIGIN as u64 + u64::from(byte)),
                        2,
                        Int::constant(16, bits.into()).into(),
                    );
                }
                table
            }
            Self::Conventions => {
                let mut conventions = unknown(10 * word + 16);
                conventions
                    .contents
                    .write(0, &[Segment::cells(word, Self::Strings.pointer().into(), 10 * word)]);
                conventions
            }
            Self::ThreadData => {
                let mut data = unknown(4 * word);
                data.contents
                    .write(word, &[Segment::cells(word, Self::StandardStreams.pointer().into(), 3 * word)]);
                data
            }
            Self::PlainClassTablePointer => table(Self::PlainClassTable, 2),
            Self::ClassTablePointer => table(Self::ClassTable, 2),
            Self::CaseTablePointer => table(Self::CaseTable, 4),
            Self::Guard => Object::new(Segment::zeros(1), Offset::of_size(1), machine),
            Self::ExitHandlers | Self::TokenCursor | Self::CurrentException => {
                Object::new(Segment::zeros(1), Offset::of_size((1 + 2 * Self::MAX_HANDLERS) * word), machine)
            }
            Self::LibraryException => {
                let mut exception = unknown(8 * word);
                exception.contents.write_cell(0, word, Self::exception_table(machine).into());
                exception
            }
            Self::VirtualTables => {
                let mut tables = unknown(2 * TABLE_WORDS * word);
                tables.contents.write(0, &[0, 2].map(|part| Self::virtual_table(part, machine)).concat());
                tables
            }
            Self::OutsideFunction => unknown(0),
            Self::BrokenDownTime => unknown(Self::time_size(machine)),
        }
    }

    /// At least the size of a `FILE`, whose members some libraries' macros read.
    pub(crate) fn stream_size(machine: Machine) -> u64 {
        64 * machine.pointer_size()
    }

    /// Nine `int`s, a `long` and a pointer.
    pub(crate) fn time_size(machine: Machine) -> u64 {
        (9 * u64::from(machine.int_bits() / 8)).next_multiple_of(machine.pointer_size())
            + 2 * machine.pointer_size()
    }

    /// Whether the library defines this variable, so that nothing is assumed of it.
    pub(crate) fn is_known_variable(symbol: &str) -> bool {
        Self::known_variable(symbol).is_some()
            || STANDARD_STREAMS.contains(&symbol)
            || symbol.strip_prefix("_ZTV").is_some_and(is_standard_exception)
            || matches!(symbol, "__libc_single_threaded" | "_ctype_" | "optind" | "opterr" | "optopt")
    }

    /// The pointer that a variable of the C library holds.
    fn known_variable(symbol: &str) -> Option<Pointer> {
        match symbol {
            "stdin" | "stdout" | "stderr" | "__stdinp" | "__stdoutp" | "__stderrp" => {
                Some(Self::StandardStreams.pointer())
            }
            "environ" | "__environ" => Some(Self::Environment.pointer()),
            "_impure_ptr" => Some(Self::ThreadData.pointer()),
            "optarg" => Some(Self::Strings.pointer().or_null()),
            _ => None,
        }
    }

    /// A variable that the program declares and does not define.
    pub(super) fn external_variable(symbol: &str, size: Offset, machine: Machine) -> Object {
        let fill = Self::known_variable(symbol)
            .map_or(Segment::unknown(1), |pointer| Segment::cell(machine.pointer_size(), pointer.into()));
        let mut object = Object::new(fill, size, machine);
        if STANDARD_STREAMS.contains(&symbol) {
            object.contents.write_cell(0, machine.pointer_size(), Self::stream_table(0, machine).into());
        } else if symbol.strip_prefix("_ZTV").is_some_and(is_standard_exception) {
            object.contents.write(0, &Self::virtual_table(0, machine)[1..]);
            object.size = Offset::of_size((TABLE_WORDS - 1) * machine.pointer_size());
        } else if symbol == "_ctype_" {
            // newlib's table of characters starts with the entry of `EOF`.
            object.size = Offset::exact(257);
        } else if matches!(symbol, "optind" | "opterr") {
            object.contents.write_cell(
                0,
                (machine.int_bits() / 8).into(),
                Int::constant(machine.int_bits(), 1).into(),
            );
        }
        object
    }
}
