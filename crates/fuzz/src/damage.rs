//! Makes an input from valid samples. Most changes keep it nearly valid, so that it gets past the first token.

use std::ops::Range;

use fastrand::Rng;

/// Repetition stops here, so that a slow input is slow for its size.
const MAX_GROWTH: usize = 100_000;
/// At the edges of integer types, and text that is not one byte to a character.
const ODD_EVERYWHERE: &str = "0 1 -1 127 128 255 65536 2147483648 4294967295 4294967296 9223372036854775807 \
    9223372036854775808 18446744073709551615 18446744073709551616 340282366920938463463374607431768211456 \
    é 𝑥 \u{feff} \0 \r \" ' \\";

pub(crate) fn damage(samples: &[String], odd_words: &[&str], random: &mut Rng) -> Vec<u8> {
    let sample = &samples[random.usize(..samples.len())];
    let mut text = sample.clone();
    for _ in 0..[1, 1, 1, 2, 2, 3, 8][random.usize(..7)] {
        let donor = if random.bool() { sample } else { &samples[random.usize(..samples.len())] };
        change(&mut text, donor, odd_words, random);
    }
    match random.u8(..40) {
        0 => {
            text.encode_utf16().flat_map(u16::to_le_bytes).take(random.usize(..4 * text.len() + 1)).collect()
        }
        1 => text.bytes().take(random.usize(..=text.len())).collect(),
        2 => {
            let mut bytes = text.into_bytes();
            bytes.insert(random.usize(..=bytes.len()), random.u8(..));
            bytes
        }
        _ => text.into_bytes(),
    }
}

fn change(text: &mut String, donor: &str, odd_words: &[&str], random: &mut Rng) {
    let place = somewhere(text, random);
    let (word, line) = (word_at(text, place), line_at(text, place));
    let donated = somewhere(donor, random);
    let (range, new) = match random.u8(..16) {
        0 => (word, String::new()),
        1 => (line, String::new()),
        2 => (line, donor[line_at(donor, donated)].to_owned()),
        3 => (line.start..line.start, donor[line_at(donor, donated)].to_owned()),
        4 => (word.start..word.start, donor[words_at(donor, donated, random)].to_owned()),
        5 => {
            // Repeating an opening bracket or an operator nests deeply.
            let part = if random.u8(..4) == 0 { line } else { words_at(text, place, random) };
            let times = [2, 3, 10, 300, 20_000][random.usize(..5)].min(MAX_GROWTH / part.len().max(1) + 1);
            (part.clone(), text[part].repeat(times))
        }
        6 | 7 => {
            (word, random.choice(ODD_EVERYWHERE.split(' ').collect::<Vec<_>>()).unwrap_or_default().into())
        }
        8 | 9 => (word, odd_words[random.usize(..odd_words.len())].to_owned()),
        10 => (word.start..word.start, format!("{} ", odd_words[random.usize(..odd_words.len())])),
        11 => {
            // The same change in a whole line keeps its operands in agreement.
            let new = text[line.clone()].replace(&text[word], odd_words[random.usize(..odd_words.len())]);
            (line, new)
        }
        _ => (word.clone(), alike(&text[word], donor, random).to_owned()),
    };
    text.replace_range(range, &new);
}

/// Half of the places are in the first third, where LLVM's text has its code.
fn somewhere(text: &str, random: &mut Rng) -> usize {
    let end = if random.bool() { text.len() / 3 } else { text.len() };
    let place = random.usize(..=end);
    (0..=place).rfind(|place| text.is_char_boundary(*place)).unwrap_or(0)
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_.%@!#-".contains(character)
}

/// The word at or after `place`, or else one character of punctuation.
fn word_at(text: &str, place: usize) -> Range<usize> {
    let rest = text[place..].trim_start();
    let place = text.len() - rest.len();
    match rest.chars().next() {
        Some(first) if !is_in_word(first) => place..place + first.len_utf8(),
        _ => {
            text[..place].trim_end_matches(is_in_word).len()
                ..text.len() - rest.trim_start_matches(is_in_word).len()
        }
    }
}

/// A few words, with the space after them.
fn words_at(text: &str, place: usize, random: &mut Rng) -> Range<usize> {
    let first = word_at(text, place);
    let end = (0..random.usize(..5)).fold(first.end, |end, _| word_at(text, end).end);
    first.start..text.len() - text[end..].trim_start().len()
}

fn line_at(text: &str, place: usize) -> Range<usize> {
    let end = text[place..].find('\n').map_or(text.len(), |length| place + length + 1);
    text[..place].rfind('\n').map_or(0, |newline| newline + 1)..end
}

/// A word that starts as `word` does is mostly of its kind: a number, a register, an option.
fn alike<'a>(word: &str, donor: &'a str, random: &mut Rng) -> &'a str {
    let kind = |word: &str| word.chars().next().map(|first| if first.is_numeric() { '0' } else { first });
    let mut pick = || &donor[word_at(donor, somewhere(donor, random))];
    (0..100).map(|_| pick()).find(|other| kind(other) == kind(word) && *other != word).unwrap_or_else(pick)
}
