//! Any number of transfers from AES alone: Roy's SoftSpokenOT, at 4 bytes a transfer.
//!
//! For each group of four bits of the sender's secret Δ, the receiver has 16 seeds, and the sender
//! has all but the one that those bits name. Adding up the seeds' streams gives the receiver rows t
//! and the sender rows q = t ⊕ choice·Δ. The pads are the hashes of q and q ⊕ Δ.

use std::sync::atomic::{AtomicU64, Ordering};

use aws_lc_rs::cipher::{
    AES_128, EncryptingKey, EncryptionContext, StreamingEncryptingKey, UnboundCipherKey,
};
use bytemuck::{cast_slice, cast_slice_mut};

pub const GROUP_BITS: usize = 4;
pub const SEEDS: usize = 1 << GROUP_BITS;
pub const GROUPS: usize = 128 / GROUP_BITS;

/// The streams of all seeds. Both ends of a link count their extensions in step.
struct Streams {
    keys: Vec<EncryptingKey>,
    extensions: AtomicU64,
}

/// What the streams give for `words` times 128 transfers.
struct Expansion {
    /// Never the same twice on one link.
    nonce: u128,
    /// For each group, the sum of all its streams.
    totals: Vec<u128>,
    /// For each bit of each group, the sum of the streams whose number has that bit.
    columns: Vec<u128>,
}

impl Streams {
    fn new(seeds: &[u128]) -> Self {
        let key = |seed: &u128| EncryptingKey::ctr(aes(*seed)).expect("AES has a counter mode");
        Self { keys: seeds.iter().map(key).collect(), extensions: AtomicU64::new(0) }
    }

    fn expand(&self, words: usize) -> Expansion {
        let nonce = u128::from(self.extensions.fetch_add(1, Ordering::Relaxed)) << 64;
        let (mut totals, mut columns) = (vec![0; GROUPS * words], vec![0; 128 * words]);
        let sums = totals.chunks_mut(words).zip(columns.chunks_mut(GROUP_BITS * words));
        for (keys, (total, columns)) in self.keys.chunks(SEEDS).zip(sums) {
            for (number, key) in keys.iter().enumerate() {
                let mut stream = vec![0; words];
                let counter = EncryptionContext::Iv128(nonce.to_be_bytes().into());
                key.less_safe_encrypt(cast_slice_mut(&mut stream), counter).expect("CTR works");
                xor(total, &stream, u128::MAX);
                for (bit, column) in columns.chunks_mut(words).enumerate() {
                    if number >> bit & 1 == 1 {
                        xor(column, &stream, u128::MAX);
                    }
                }
            }
        }
        Expansion { nonce, totals, columns }
    }
}

pub struct Receiver(Streams);

impl Receiver {
    pub fn new(seeds: &[u128]) -> Self {
        Self(Streams::new(seeds))
    }

    /// The message for the sender, and the chosen pads.
    pub fn choose(&self, choices: &[bool]) -> (Vec<u8>, Vec<u128>) {
        let word = |bits: &[bool]| bits.iter().rev().fold(0, |high, b| high << 1 | u128::from(*b));
        let packed: Vec<u128> = choices.chunks(128).map(word).collect();
        let Expansion { nonce, mut totals, columns } = self.0.expand(packed.len());
        totals.chunks_mut(packed.len()).for_each(|total| xor(total, &packed, u128::MAX));
        (cast_slice(&totals).to_vec(), hash(&rows(&columns, choices.len()), nonce))
    }
}

pub struct Sender {
    /// Within a group, stream y is the receiver's stream y ⊕ Δ. Stream 0 enters no column.
    streams: Streams,
    delta: u128,
}

impl Sender {
    pub fn new(seeds: &[u128], delta: u128) -> Self {
        Self { streams: Streams::new(seeds), delta }
    }

    pub fn message_bytes(count: usize) -> usize {
        GROUPS * count.div_ceil(128) * 16
    }

    /// The pads for the choices 0 and 1 of `count` transfers.
    pub fn pads(&self, message: &[u8], count: usize) -> [Vec<u128>; 2] {
        let (words, corrections) = (count.div_ceil(128), bytemuck::pod_collect_to_vec(message));
        let Expansion { nonce, mut columns, .. } = self.streams.expand(words);
        for (bit, column) in columns.chunks_mut(words).enumerate() {
            let mask = (self.delta >> bit & 1).wrapping_neg();
            xor(column, &corrections[bit / GROUP_BITS * words..], mask);
        }
        let mut rows = rows(&columns, count);
        let for_zero = hash(&rows, nonce);
        rows.iter_mut().for_each(|row| *row ^= self.delta);
        [for_zero, hash(&rows, nonce)]
    }
}

fn aes(key: u128) -> UnboundCipherKey {
    UnboundCipherKey::new(&AES_128, &key.to_le_bytes()).expect("the key has 128 bits")
}

fn xor(sum: &mut [u128], addend: &[u128], mask: u128) {
    sum.iter_mut().zip(addend).for_each(|(sum, addend)| *sum ^= addend & mask);
}

/// The first `count` rows of a bit matrix that is stored as 128 columns.
fn rows(columns: &[u128], count: usize) -> Vec<u128> {
    let words = columns.len() / 128;
    let mut rows = Vec::with_capacity(columns.len());
    for word in 0..words {
        let mut square: [[u64; 2]; 128] =
            std::array::from_fn(|column| bytemuck::cast(columns[column * words + word]));
        let (upper, lower) = square.split_at_mut(64);
        upper.iter_mut().zip(lower).for_each(|(a, b)| std::mem::swap(&mut a[1], &mut b[0]));
        swap_corners::<32>(&mut square);
        swap_corners::<16>(&mut square);
        swap_corners::<8>(&mut square);
        swap_corners::<4>(&mut square);
        swap_corners::<2>(&mut square);
        swap_corners::<1>(&mut square);
        rows.extend(square.map(bytemuck::cast::<_, u128>));
    }
    rows.truncate(count);
    rows
}

/// One round of a transposition: in each block of twice `SIDE`, swaps the off-diagonal quarters.
fn swap_corners<const SIDE: usize>(square: &mut [[u64; 2]; 128]) {
    let mask = u64::MAX / ((1 << SIDE) + 1);
    for block in square.chunks_exact_mut(2 * SIDE) {
        let (upper, lower) = block.split_at_mut(SIDE);
        for (a, b) in upper.as_flattened_mut().iter_mut().zip(lower.as_flattened_mut()) {
            let moved = (*a >> SIDE ^ *b) & mask;
            *a ^= moved << SIDE;
            *b ^= moved;
        }
    }
}

/// π(π(x) ⊕ i) ⊕ π(x) for row i, which is correlation robust (Guo, Katz, Wang and Yu).
fn hash(rows: &[u128], nonce: u128) -> Vec<u128> {
    let permute = |blocks: &[u128]| {
        // The streaming interface is the one that encrypts several blocks at once.
        let mut cipher = StreamingEncryptingKey::ecb_pkcs7(aes(0)).expect("AES has ECB");
        let mut output = vec![0u128; blocks.len() + 1];
        let update = cipher.update(cast_slice(blocks), cast_slice_mut(&mut output));
        assert_eq!(update.expect("there is room").written().len(), 16 * blocks.len());
        output.pop();
        output
    };
    let once = permute(rows);
    let mut twice = permute(&Vec::from_iter(once.iter().zip(nonce..).map(|(x, i)| x ^ i)));
    xor(&mut twice, &once, u128::MAX);
    twice
}
