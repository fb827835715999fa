//! The sizes and alignments of scalars that a `target datalayout` string gives.

/// All widths are in bits, all alignments in bytes.
pub(super) struct DataLayout {
    pub(super) big_endian: bool,
    pub(super) pointer_bits: u32,
    pub(super) pointer_align: u64,
    pub(super) aggregate_align: u64,
    integers: Vec<(u64, u64)>,
    floats: Vec<(u64, u64)>,
    vectors: Vec<(u64, u64)>,
}

impl Default for DataLayout {
    fn default() -> Self {
        Self {
            big_endian: false,
            pointer_bits: 64,
            pointer_align: 8,
            aggregate_align: 1,
            integers: vec![(1, 1), (8, 1), (16, 2), (32, 4), (64, 4)],
            floats: Vec::new(),
            vectors: Vec::new(),
        }
    }
}

impl DataLayout {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut layout = Self::default();
        for item in text.split('-') {
            let Some((letter, rest)) = item.split_at_checked(1) else { continue };
            let numbers: Vec<_> = rest.split(':').map(|number| number.parse::<u32>().ok()).collect();
            let align = |position: usize| Some(u64::from((*numbers.get(position)?)? / 8).max(1));
            let table = match letter {
                "i" => &mut layout.integers,
                "f" => &mut layout.floats,
                "v" => &mut layout.vectors,
                "p" if rest.starts_with(':') || numbers[0] == Some(0) => {
                    layout.pointer_bits = (*numbers.get(1)?).filter(|bits| (8..=64).contains(bits))?;
                    layout.pointer_align = align(2)?;
                    continue;
                }
                "a" => {
                    layout.aggregate_align = align(1)?;
                    continue;
                }
                _ => {
                    layout.big_endian |= letter == "E";
                    continue;
                }
            };
            let width = u64::from(numbers[0]?);
            table.retain(|entry| entry.0 != width);
            table.push((width, align(1)?));
        }
        layout.integers.sort_unstable();
        Some(layout)
    }

    /// That of the next width listed, or else of the widest.
    pub(super) fn integer_align(&self, bits: u64) -> u64 {
        self.integers.iter().find(|entry| entry.0 >= bits).or(self.integers.last()).map_or(1, |entry| entry.1)
    }

    pub(super) fn float_align(&self, bits: u64) -> u64 {
        listed_or_natural(&self.floats, bits)
    }

    pub(super) fn vector_align(&self, bits: u64) -> u64 {
        listed_or_natural(&self.vectors, bits)
    }
}

fn listed_or_natural(table: &[(u64, u64)], bits: u64) -> u64 {
    table.iter().find(|entry| entry.0 == bits).map_or(bits.div_ceil(8).next_power_of_two(), |entry| entry.1)
}
