//! The source of every secret.

use rand::SeedableRng;
use rand::rngs::{ChaCha20Rng, SysRng};

/// The cipher is named because `StdRng` may change between versions of `rand`.
pub type Csprng = ChaCha20Rng;

pub(crate) fn from_system() -> Csprng {
    Csprng::try_from_rng(&mut SysRng).expect("the operating system supplies randomness")
}
