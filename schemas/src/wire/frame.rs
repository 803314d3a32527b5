//! Frames on a link. All integers are big-endian.
//!
//! ```text
//! frame   = length:u32  counter:u64  kind:u8  body        length counts the body alone
//! control = JSON                                          kind 0
//! chunk   = sequence:u32  attempt:u32  step:u64  remaining:u32  payload      kind 1
//! ```

use bytes::{Buf, BufMut, Bytes, BytesMut};

use super::{Attempt, Control};
use crate::manifest::Sequence;

const HEADER_BYTES: usize = 13;
const CHUNK_HEADER_BYTES: usize = 20;
const CONTROL: u8 = 0;
const CHUNK: u8 = 1;

/// The longest body of a frame.
pub const MAX_FRAME_BYTES: usize = 4 << 20;
/// Longer protocol messages travel in pieces of this size.
pub const CHUNK_BYTES: usize = 128 << 10;

#[derive(Debug)]
pub enum Frame {
    Control(Control),
    Chunk(Chunk),
}

/// The attempt at a round that a protocol message belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Channel {
    pub sequence: Sequence,
    pub attempt: Attempt,
}

/// A piece of a protocol message. The pieces of one message follow each other directly.
#[derive(Clone, PartialEq, Eq)]
pub struct Chunk {
    pub channel: Channel,
    pub step: u64,
    /// How many bytes of the message follow in later chunks.
    pub remaining: u32,
    pub payload: Bytes,
}

impl std::fmt::Debug for Chunk {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Chunk").field("channel", &self.channel).finish_non_exhaustive()
    }
}

/// Never quotes the frame, which may hold secrets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum FrameError {
    #[error("an oversized frame")]
    Oversized,
    #[error("a replayed or reordered frame")]
    Replayed,
    #[error("a malformed frame")]
    Malformed,
}

#[derive(Default)]
pub struct Encoder {
    counter: u64,
}

impl Encoder {
    pub fn encode(&mut self, frame: &Frame, output: &mut BytesMut) {
        let mut header = |kind: u8, length: usize| {
            output.put_u32(length as u32);
            output.put_u64(self.counter);
            output.put_u8(kind);
            self.counter += 1;
        };
        match frame {
            Frame::Control(control) => {
                let json = serde_json::to_vec(control).expect("control messages have string keys");
                header(CONTROL, json.len());
                output.put_slice(&json);
            }
            Frame::Chunk(chunk) => {
                header(CHUNK, CHUNK_HEADER_BYTES + chunk.payload.len());
                output.put_u32(chunk.channel.sequence.0);
                output.put_u32(chunk.channel.attempt.0);
                output.put_u64(chunk.step);
                output.put_u32(chunk.remaining);
                output.put_slice(&chunk.payload);
            }
        }
    }
}

#[derive(Default)]
pub struct Decoder {
    counter: u64,
}

impl Decoder {
    /// Takes the next whole frame off `input`. A bad header is refused before its body is awaited.
    pub fn decode(&mut self, input: &mut BytesMut) -> Result<Option<Frame>, FrameError> {
        let Some(mut header) = input.get(..HEADER_BYTES) else { return Ok(None) };
        let (length, counter, kind) =
            (header.get_u32() as usize, header.get_u64(), header.get_u8());
        if length > MAX_FRAME_BYTES {
            return Err(FrameError::Oversized);
        }
        if counter != self.counter {
            return Err(FrameError::Replayed);
        }
        if !(kind == CONTROL || (kind == CHUNK && length >= CHUNK_HEADER_BYTES)) {
            return Err(FrameError::Malformed);
        }
        if input.len() < HEADER_BYTES + length {
            return Ok(None);
        }
        self.counter += 1;
        input.advance(HEADER_BYTES);
        let mut body = input.split_to(length).freeze();
        if kind == CONTROL {
            let control = serde_json::from_slice(&body).map_err(|_| FrameError::Malformed)?;
            return Ok(Some(Frame::Control(control)));
        }
        let channel =
            Channel { sequence: Sequence(body.get_u32()), attempt: Attempt(body.get_u32()) };
        let (step, remaining) = (body.get_u64(), body.get_u32());
        Ok(Some(Frame::Chunk(Chunk { channel, step, remaining, payload: body })))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunk() -> Chunk {
        let channel = Channel { sequence: Sequence(7), attempt: Attempt(2) };
        Chunk { channel, step: 9, remaining: 1, payload: Bytes::from_static(b"\xaa\xbb") }
    }

    fn ping_then_chunk() -> BytesMut {
        let (mut encoder, mut bytes) = (Encoder::default(), BytesMut::new());
        encoder.encode(&Frame::Control(Control::Ping), &mut bytes);
        encoder.encode(&Frame::Chunk(chunk()), &mut bytes);
        bytes
    }

    #[test]
    fn the_encoding_is_pinned() {
        let expected = "00000006 0000000000000000 00 2270696e6722 \
                        00000016 0000000000000001 01 00000007 00000002 0000000000000009 00000001 aabb";
        assert_eq!(hex::encode(ping_then_chunk()), expected.replace(' ', ""));
    }

    #[test]
    fn frames_survive_arriving_a_byte_at_a_time() {
        let (mut decoder, mut input, mut frames) =
            (Decoder::default(), BytesMut::new(), Vec::new());
        for byte in ping_then_chunk() {
            input.put_u8(byte);
            frames.extend(decoder.decode(&mut input).unwrap());
        }
        assert!(
            matches!(&frames[..], [Frame::Control(Control::Ping), Frame::Chunk(c)] if *c == chunk())
        );
    }

    #[test]
    fn a_bad_header_is_refused_without_its_body() {
        for (header, error) in [
            ("00400001 0000000000000000 00", FrameError::Oversized),
            ("00000006 0000000000000001 00", FrameError::Replayed),
            ("00000006 0000000000000000 02", FrameError::Malformed),
            ("00000013 0000000000000000 01", FrameError::Malformed),
        ] {
            let mut input = BytesMut::from(&hex::decode(header.replace(' ', "")).unwrap()[..]);
            assert_eq!(Decoder::default().decode(&mut input).unwrap_err(), error);
        }
    }
}
