//! What libstdc++ keeps out of line for its hash tables. The results are its own wherever they are
//! known, since they decide the order of the elements.

use overproof_ir::FloatKind;
use overproof_machine::Int;

use super::name::Name;
use super::{Code, Member};
use crate::alarm::Access;
use crate::interpret::{Frame, Halt, Invocation, Step};
use crate::library::Outcome;
use crate::library::arguments::gives;
use crate::memory::Segment;
use crate::value::{Offset, Pointer, Value};

/// The longest key that is hashed exactly.
const MAX_KEY: i64 = 256;

/// The library picks from a list of primes, which has every one up to here.
const LAST_DENSE_PRIME: i64 = 97;

/// The numbers of buckets that a table goes through as it grows, each the choice for twice the last.
const GROWTH: [i64; 7] = [59, 127, 257, 541, 1109, 2357, 5087];

pub(super) fn out_of_line(name: &Name<'_>) -> Option<Code> {
    Some(match (&*name.class, &*name.member) {
        ("", "_Hash_bytes") => hash,
        ("_Prime_rehash_policy", "_M_need_rehash") => need_rehash,
        ("_Prime_rehash_policy", "_M_next_bkt") => |frame, call, _| {
            let (policy, wanted) = (policy_at(frame, call, 0)?, frame.size_at(call, 1)?);
            let buckets = choose_buckets(frame, &policy, wanted);
            gives(frame.word(buckets))
        },
        _ => return None,
    })
}

/// MurmurHash64A, by Austin Appleby.
fn murmur(bytes: &[u8], seed: u64) -> u64 {
    const FACTOR: u64 = 0xc6a4_a793_5bd1_e995;
    let mix = |value: u64| value ^ (value >> 47);
    let mut hash = seed ^ (bytes.len() as u64).wrapping_mul(FACTOR);
    for chunk in bytes.chunks(8) {
        let word = chunk.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte));
        let word = if chunk.len() == 8 { mix(word.wrapping_mul(FACTOR)).wrapping_mul(FACTOR) } else { word };
        hash = (hash ^ word).wrapping_mul(FACTOR);
    }
    mix(mix(hash).wrapping_mul(FACTOR))
}

fn hash(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let (key, machine) = (frame.buffer(call, 0, 1, Access::Read)?, frame.machine);
    let length = key
        .size
        .as_exact()
        .filter(|length| *length <= MAX_KEY && machine.pointer_bits == 64 && !machine.big_endian);
    let mut byte = |at| {
        frame
            .read_cell(&key.pointer.moved(Offset::exact(at)), 1)
            .to_int(8, machine)
            .as_constant()
            .map(|it| it as u8)
    };
    let bytes: Option<Vec<u8>> = length.and_then(|length| (0..length).map(&mut byte).collect());
    Ok(bytes
        .zip(frame.int_at(call, 2).as_constant())
        .map(|(bytes, seed)| Int::constant(64, murmur(&bytes, seed as u64).into()).into()))
}

/// The policy holds the greatest load, as a `float`, and in its next word the size at which to grow.
fn policy_at(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, index: usize) -> Step<Pointer> {
    Ok(frame.sized(call, index, Offset::of_size(2 * frame.machine.pointer_size()), Access::Write)?.pointer)
}

fn has_default_load(frame: &mut Frame<'_, '_>, policy: &Pointer) -> bool {
    frame.read_cell(policy, 4).to_float(FloatKind::Single, frame.machine).bounds() == Some((1.0, 1.0))
}

fn choose_buckets(frame: &mut Frame<'_, '_>, policy: &Pointer, wanted: Offset) -> Offset {
    let is_prime = |number: &i64| (2..*number).all(|divisor| number % divisor != 0);
    let known = wanted.as_exact().and_then(|wanted| match wanted {
        0 => Some(1),
        ..=LAST_DENSE_PRIME => (wanted.max(2)..).find(is_prime),
        _ => GROWTH.windows(2).find(|pair| 2 * pair[0] == wanted).map(|pair| pair[1]),
    });
    let buckets = known
        .map_or(Offset::between(wanted.low().max(1), wanted.high().max(8).saturating_mul(2)), Offset::exact);
    let limit = match known {
        Some(1) => Offset::ZERO,
        _ if has_default_load(frame, policy) && wanted.low() > 0 => buckets,
        _ => Offset::NATURAL,
    };
    frame.set_word(policy, 1, frame.word(limit));
    buckets
}

/// Gives whether the table must grow, and to how many buckets.
fn need_rehash(frame: &mut Frame<'_, '_>, call: &Invocation<'_>, _: Member) -> Outcome {
    let (first, word) = (call.values.len() - 4, frame.machine.pointer_size());
    let (policy, buckets) = (policy_at(frame, call, first)?, frame.size_at(call, first + 1)?);
    let size = frame.size_at(call, first + 2)?.plus(frame.size_at(call, first + 3)?);
    let limit =
        Offset::unsigned(&frame.get_word(&policy, 1).to_int(frame.machine.pointer_bits, frame.machine));
    let known = size
        .as_exact()
        .zip(limit.as_exact())
        .zip(buckets.as_exact())
        .filter(|_| has_default_load(frame, &policy));
    let (grows, count) = match known {
        Some(((size, limit), _)) if size <= limit => (Int::constant(8, 0), Offset::ZERO),
        // The first buckets are for 11 elements at least.
        Some(((size, limit), buckets)) => match size.max(if limit == 0 { 11 } else { 0 }) {
            needed if needed >= buckets => (
                Int::constant(8, 1),
                choose_buckets(frame, &policy, Offset::exact((needed + 1).max(2 * buckets))),
            ),
            _ => {
                frame.set_word(&policy, 1, frame.word(Offset::exact(buckets)));
                (Int::constant(8, 0), Offset::ZERO)
            }
        },
        // The count means nothing unless the table grows.
        None => (Int::strided(8, 0, 1, 1), choose_buckets(frame, &policy, Offset::NATURAL.shifted(2))),
    };
    let pair: [Value; 2] = [grows.into(), frame.word(count)];
    if first == 1 {
        let [grows, count] = pair;
        let place = frame.sized(call, 0, Offset::of_size(2 * word), Access::Write)?.pointer;
        frame.write_whole(
            &place,
            true,
            &[Segment::cell(1, grows), Segment::undefined(word - 1), Segment::cell(word, count)],
        );
        return Ok(None);
    }
    let exit = frame.returning(if call.results.len() == 2 { pair.to_vec() } else { Vec::new() });
    frame.forks.push(exit);
    Err(Halt::Infeasible)
}
