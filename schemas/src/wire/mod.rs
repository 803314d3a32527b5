//! What centers send each other inside TLS.

mod control;
mod frame;
pub mod note;

pub use control::{
    Attempt, Control, Ended, Hello, Letter, LetterId, Participation, Position, SecretBytes,
    Standing,
};
pub use frame::{
    CHUNK_BYTES, Channel, Chunk, Decoder, Encoder, Frame, FrameError, MAX_FRAME_BYTES,
};

/// Covers the frames, the control messages and every message of both protocols.
pub const WIRE_VERSION: u32 = 4;
/// The oldest wire whose letters this one reads. A peer with an older one gets no link.
pub const FIRST_LETTER_VERSION: u32 = 3;
