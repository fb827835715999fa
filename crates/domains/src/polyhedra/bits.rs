//! Matrices of bits.

/// Rows of equal length, in one allocation.
#[derive(Clone, Debug)]
pub(super) struct Bits {
    /// Words per row, at least one.
    stride: usize,
    words: Vec<u64>,
}

impl Bits {
    pub(super) fn new(rows: usize, columns: usize) -> Self {
        let stride = columns.div_ceil(64).max(1);
        Self { stride, words: vec![0; rows * stride] }
    }

    pub(super) fn stride(&self) -> usize {
        self.stride
    }

    #[inline(always)]
    pub(super) fn row(&self, at: usize) -> &[u64] {
        &self.words[at * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> std::slice::ChunksExact<'_, u64> {
        self.words.chunks_exact(self.stride)
    }

    pub(super) fn words(&self) -> &[u64] {
        &self.words
    }

    #[inline(always)]
    pub(super) fn set(&mut self, row: usize, column: usize) {
        self.words[row * self.stride + column / 64] |= 1 << (column % 64);
    }

    /// Adds the intersection of two rows.
    #[inline(always)]
    pub(super) fn push_common(&mut self, a: usize, b: usize) {
        for at in 0..self.stride {
            self.words.push(self.words[a * self.stride + at] & self.words[b * self.stride + at]);
        }
    }

    /// Adds a row that has the first `count` bits.
    pub(super) fn push_prefix(&mut self, count: usize) {
        let word = |at: usize| u64::MAX.unbounded_shr((64 * (at + 1)).saturating_sub(count) as u32);
        self.words.extend((0..self.stride).map(word));
    }

    #[inline(always)]
    pub(super) fn swap_remove(&mut self, row: usize) {
        let last = self.words.len() - self.stride;
        self.words.copy_within(last.., row * self.stride);
        self.words.truncate(last);
    }

    /// Makes room for this many columns.
    pub(super) fn reserve(&mut self, columns: usize) {
        if columns > 64 * self.stride {
            let mut wider = Self::new(self.rows().len(), columns);
            for (new, old) in wider.words.chunks_exact_mut(wider.stride).zip(self.rows()) {
                new[..old.len()].copy_from_slice(old);
            }
            *self = wider;
        }
    }

    pub(super) fn select(&self, rows: &[usize]) -> Self {
        let mut words = Vec::with_capacity(rows.len() * self.stride);
        rows.iter().for_each(|at| words.extend_from_slice(self.row(*at)));
        Self { stride: self.stride, words }
    }

    pub(super) fn transposed(&self, columns: usize) -> Self {
        let mut result = Self::new(columns, self.rows().len());
        for (row, words) in self.rows().enumerate() {
            for (at, mut word) in words.iter().copied().enumerate() {
                while word != 0 {
                    result.set(64 * at + word.trailing_zeros() as usize, row);
                    word &= word - 1;
                }
            }
        }
        result
    }
}

#[inline(always)]
pub(super) fn count_common(a: &[u64], b: &[u64]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a & b).count_ones() as usize).sum()
}

#[inline(always)]
pub(super) fn is_subset(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).all(|(a, b)| a & !b == 0)
}
