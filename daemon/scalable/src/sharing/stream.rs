//! Randomness that two parties share: AES-128 in counter mode.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use aws_lc_rs::cipher::{AES_128, EncryptingKey, EncryptionContext, UnboundCipherKey};
use rand::Rng;
use zeroize::Zeroizing;

use super::Words;

pub struct Seed(Words);

impl Seed {
    pub const WORDS: usize = 2;

    pub fn random(rng: &mut impl Rng) -> Self {
        Self((0..Self::WORDS).map(|_| rng.next_u64()).collect())
    }

    pub fn from_words(words: &[u64]) -> Self {
        assert_eq!(words.len(), Self::WORDS);
        Self(words.into())
    }

    pub fn words(&self) -> &[u64] {
        &self.0
    }
}

/// Hands out draws. Both holders must ask for them in the same order.
pub struct Stream {
    key: Arc<EncryptingKey>,
    draws: AtomicU64,
}

/// Any number of pseudorandom words that no other draw repeats. Using it consumes it.
pub struct Draw {
    key: Arc<EncryptingKey>,
    number: u64,
}

impl Stream {
    pub fn new(seed: &Seed) -> Self {
        let key = UnboundCipherKey::new(&AES_128, seed.0.as_bytes())
            .and_then(EncryptingKey::ctr)
            .expect("a seed is as long as a key");
        Self { key: Arc::new(key), draws: AtomicU64::new(0) }
    }

    pub fn draw(&self) -> Draw {
        Draw { key: self.key.clone(), number: self.draws.fetch_add(1, Ordering::Relaxed) }
    }

    /// The same draw each time, for challenges. [`Stream::draw`] never comes this far.
    pub fn draw_at(&self, index: usize) -> Draw {
        Draw { key: self.key.clone(), number: !(index as u64) }
    }

    /// An independent stream, for work that runs beside this one's.
    pub fn fork(&self) -> Self {
        Self::new(&Seed(self.draw().words(Seed::WORDS)))
    }
}

impl Draw {
    pub fn words(self, len: usize) -> Words {
        let mut words = Words::zeros(len);
        self.encrypt(0, &mut words);
        words
    }

    /// Replaces each word by `f(word, random)`, in pieces that stay in the cache.
    pub fn mix(self, words: &mut [u64], f: impl Fn(u64, u64) -> u64) {
        const PIECE: usize = 1024;
        let mut buffer = Words::zeros(words.len().min(PIECE));
        for (index, piece) in words.chunks_mut(PIECE).enumerate() {
            buffer.fill(0);
            self.encrypt(index * PIECE / 2, &mut buffer);
            piece.iter_mut().zip(&*buffer).for_each(|(word, random)| *word = f(*word, *random));
        }
    }

    /// A uniform permutation of `0..len`, up to a bias of len² / 2^64.
    pub fn permutation(self, len: usize) -> Zeroizing<Vec<usize>> {
        let mut order = Zeroizing::new((0..len).collect::<Vec<_>>());
        for (last, random) in self.words(len).iter().enumerate() {
            order.swap(last, ((u128::from(*random) * (last as u128 + 1)) >> 64) as usize);
        }
        order
    }

    fn encrypt(&self, first_block: usize, words: &mut [u64]) {
        let counter = (u128::from(self.number) << 64 | first_block as u128).to_be_bytes();
        self.key
            .less_safe_encrypt(
                bytemuck::cast_slice_mut(words),
                EncryptionContext::Iv128(counter.into()),
            )
            .expect("counter mode takes any length");
    }
}

/// A public number without a pattern, for hashes and the like: the output function of SplitMix64.
pub fn scramble(number: u64) -> u64 {
    let x = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn stream() -> Stream {
        Stream::new(&Seed::from_words(&[0, 0]))
    }

    #[test]
    fn the_first_block_is_aes_of_zero() {
        let block = 0x66e9_4bd4_ef8a_2c3b_884c_fa59_ca34_2b2e_u128.to_be_bytes();
        assert_eq!(stream().draw().words(2).as_bytes(), block);
    }

    #[test]
    fn mixing_in_pieces_uses_the_same_words() {
        let mut mixed = vec![0; 2501];
        stream().draw().mix(&mut mixed, |_, random| random);
        assert_eq!(mixed, *stream().draw().words(2501));
    }

    #[test]
    fn draws_and_forks_share_no_word() {
        let stream = stream();
        let draws = [stream.draw(), stream.fork().draw(), stream.fork().draw(), stream.draw()];
        let words: HashSet<u64> = draws.into_iter().flat_map(|d| d.words(3000).to_vec()).collect();
        assert_eq!(words.len(), 12_000);
    }
}
