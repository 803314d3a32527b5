//! Authenticated encryption, and the keys that derive from the store key.

use std::fmt;

use aws_lc_rs::aead::{AES_256_GCM_SIV, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use aws_lc_rs::hmac;
use serde::{Deserialize, Serialize};
use zeroize::{Zeroize, ZeroizeOnDrop, Zeroizing};

const TAG_BYTES: usize = 16;
/// How much longer a sealed value is than its plaintext.
pub const OVERHEAD: usize = NONCE_LEN + TAG_BYTES;

#[derive(Clone, Serialize, Deserialize, Zeroize, ZeroizeOnDrop)]
pub struct SecretKey(#[serde(with = "hex::serde")] pub [u8; 32]);

impl SecretKey {
    pub fn random() -> Self {
        Self(random())
    }

    /// A key for one purpose that tells nothing about the others.
    pub fn derive(&self, purpose: &str) -> Self {
        Self(prf(&self.0, purpose.as_bytes()))
    }

    /// The result opens only under the same `place`, so it cannot be moved to another row.
    pub fn seal(&self, place: &[u8], plaintext: &[u8]) -> Vec<u8> {
        let nonce: [u8; NONCE_LEN] = random();
        let mut sealed = Vec::with_capacity(plaintext.len() + OVERHEAD);
        sealed.extend_from_slice(plaintext);
        self.cipher()
            .seal_in_place_append_tag(Nonce::from(&nonce), Aad::from(place), &mut sealed)
            .expect("no value comes near the cipher's limit of 64 GiB");
        sealed.extend_from_slice(&nonce);
        sealed
    }

    pub fn open(&self, place: &[u8], sealed: &[u8]) -> Option<Zeroizing<Vec<u8>>> {
        let (ciphertext, nonce) = sealed.split_last_chunk::<NONCE_LEN>()?;
        let mut value = Zeroizing::new(ciphertext.to_vec());
        let opened = self.cipher().open_in_place(Nonce::from(nonce), Aad::from(place), &mut value);
        let length = opened.ok()?.len();
        value.truncate(length);
        Some(value)
    }

    fn cipher(&self) -> LessSafeKey {
        LessSafeKey::new(UnboundKey::new(&AES_256_GCM_SIV, &self.0).expect("the key has 32 bytes"))
    }
}

impl fmt::Debug for SecretKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SecretKey(..)")
    }
}

/// HMAC-SHA-256, cut to `N` bytes.
pub fn prf<const N: usize>(key: &[u8], input: &[u8]) -> [u8; N] {
    let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, key), input);
    *tag.as_ref().first_chunk().expect("at most 32 bytes are asked for")
}

pub fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    aws_lc_rs::rand::fill(&mut bytes).expect("the operating system supplies randomness");
    bytes
}
