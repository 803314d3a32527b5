//! The source of every secret.

use chacha20::ChaCha20Rng;
use rand::SeedableRng;
use rand::rngs::SysRng;

/// The cipher is named because `StdRng` may change between versions of `rand`. It wipes its
/// state when dropped.
pub type Csprng = ChaCha20Rng;

pub(crate) fn from_system() -> Csprng {
    Csprng::try_from_rng(&mut SysRng).expect("the operating system supplies randomness")
}
