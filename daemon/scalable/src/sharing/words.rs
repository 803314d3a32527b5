//! A vector of secret words.

use std::fmt;
use std::ops::{Deref, DerefMut};

// Words go on the wire and into checkpoints as they lie in memory.
const _: () = assert!(cfg!(target_endian = "little"), "only little-endian targets are supported");

/// Wiped when dropped.
#[derive(Clone, Default)]
pub struct Words(Vec<u64>);

impl Words {
    pub fn zeros(len: usize) -> Self {
        Self(vec![0; len])
    }

    pub fn from_bytes(bytes: &[u8]) -> Self {
        bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word)).collect()
    }

    pub fn as_bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn concat<'a>(parts: impl IntoIterator<Item = &'a [u64]>) -> Self {
        Self(parts.into_iter().collect::<Vec<_>>().concat())
    }

    pub fn zip(a: &[u64], b: &[u64], f: impl Fn(u64, u64) -> u64) -> Self {
        assert_eq!(a.len(), b.len());
        a.iter().zip(b).map(|(a, b)| f(*a, *b)).collect()
    }

    pub fn update(&mut self, other: &[u64], f: impl Fn(u64, u64) -> u64) {
        assert_eq!(self.len(), other.len());
        self.iter_mut().zip(other).for_each(|(own, other)| *own = f(*own, *other));
    }

    /// The elements at `indices` of each row, for rows of `width` words.
    pub fn gather(words: &[u64], width: usize, indices: &[usize]) -> Self {
        words.chunks(width).flat_map(|row| indices.iter().map(|index| row[*index])).collect()
    }
}

impl Drop for Words {
    fn drop(&mut self) {
        // Several times faster than the volatile writes of `Zeroize`.
        self.0.fill(0);
        zeroize::optimization_barrier(self.0.as_slice());
    }
}

impl Deref for Words {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.0
    }
}

impl DerefMut for Words {
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

impl From<&[u64]> for Words {
    fn from(words: &[u64]) -> Self {
        Self(words.to_vec())
    }
}

impl FromIterator<u64> for Words {
    fn from_iter<I: IntoIterator<Item = u64>>(words: I) -> Self {
        Self(words.into_iter().collect())
    }
}

impl fmt::Debug for Words {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Words({} hidden)", self.len())
    }
}
