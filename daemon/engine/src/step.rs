//! Names for the places in a protocol where messages are exchanged.

use serde::{Deserialize, Serialize};

/// A path through the protocol, folded into 64 bits. Messages of one step arrive in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Step(pub u64);

impl Step {
    pub const ROOT: Self = Self(0xcbf2_9ce4_8422_2325);

    /// FNV-1a: paths are fixed by the program, so the hash need not resist an adversary.
    pub(crate) fn child(self, label: &[u8]) -> Self {
        let fold = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
        Self(label.iter().chain(b"/").fold(self.0, fold))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_encoding_of_a_path_is_pinned() {
        assert_eq!(Step::ROOT.child(b""), Step(0xaf63_a24c_8601_89fe));
        assert_ne!(Step::ROOT.child(b"a").child(b"b"), Step::ROOT.child(b"ab"));
    }
}
