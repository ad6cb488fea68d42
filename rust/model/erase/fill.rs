// SPDX-License-Identifier: GPL-2.0

//! What an erase leaves behind.

/// Contents that are a function of the position, and so need no storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    Zeros,
    /// A little-endian word, repeated. Never zero.
    Pattern(u32),
    /// Bytes that look random, from a seed. They are no secret, and no good as one.
    Noise(u64),
}

impl Fill {
    pub fn pattern(word: u32) -> Self {
        match word {
            0 => Self::Zeros,
            _ => Self::Pattern(word),
        }
    }

    /// The fill that gives `sector` everywhere, if there is one.
    pub fn repeating(sector: &[u8]) -> Option<Self> {
        let word = sector.first_chunk()?;
        let is_repeated = sector.chunks(word.len()).all(|other| other == word);
        is_repeated.then(|| Self::pattern(u32::from_le_bytes(*word)))
    }

    /// The fill with every bit flipped. Noise stays as it is.
    pub fn inverted(self) -> Self {
        match self {
            Self::Zeros => Self::Pattern(u32::MAX),
            Self::Pattern(word) => Self::pattern(!word),
            Self::Noise(_) => self,
        }
    }

    /// Writes the contents from `position` on into `bytes`. `position` and the length of `bytes`
    /// must be multiples of eight.
    pub fn paint(self, position: u64, bytes: &mut [u8]) {
        let mut paint_words = |word_at: &dyn Fn(u64) -> u64| {
            for (index, word) in (position / 8..).zip(bytes.chunks_exact_mut(8)) {
                word.copy_from_slice(&word_at(index).to_le_bytes());
            }
        };
        match self {
            Self::Zeros => bytes.fill(0),
            Self::Pattern(word) => paint_words(&|_| u64::from(word) * 0x1_0000_0001),
            Self::Noise(seed) => paint_words(&|index| scatter(scatter(index) ^ seed)),
        }
    }
}

/// Lets every bit of `value` stir every other, by folding a wide product onto itself.
fn scatter(value: u64) -> u64 {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let product = u128::from(value.wrapping_add(GOLDEN_RATIO)) * u128::from(GOLDEN_RATIO);
    (product >> 64) as u64 ^ product as u64
}
