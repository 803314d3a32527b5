//! A peer's byte stream, arriving in pieces of any size.
#![no_main]

use bytes::BytesMut;
use kepd_schemas::wire::{Decoder, Encoder, Frame, FrameError};

/// The frames in their canonical encoding, and the error that ended the stream.
fn decode(stream: &[u8], piece: usize) -> (BytesMut, Option<FrameError>) {
    let (mut decoder, mut input) = (Decoder::default(), BytesMut::new());
    let (mut encoder, mut output) = (Encoder::default(), BytesMut::new());
    for piece in stream.chunks(piece) {
        input.extend_from_slice(piece);
        while let Some(frame) = decoder.decode(&mut input).transpose() {
            match frame {
                Ok(frame) => {
                    show(&frame);
                    encoder.encode(&frame, &mut output);
                }
                Err(error) => return (output, Some(error)),
            }
        }
    }
    (output, None)
}

/// A peer's reason for ending a round reaches the log and the terminal.
fn show(frame: &Frame) {
    if let Frame::Control(kepd_schemas::wire::Control::Standing(standing)) = frame
        && let Some(ended) = &standing.ended
    {
        assert!(!ended.result.to_string().contains(char::is_control), "a control character");
    }
}

/// One control frame for each line, since few mutations of a stream keep its lengths right.
fn framed(lines: &[u8]) -> Vec<u8> {
    let frame = |(body, counter): (&[u8], u64)| {
        [&(body.len() as u32).to_be_bytes()[..], &counter.to_be_bytes(), &[0], body].concat()
    };
    lines.split(|byte| *byte == b'\n').zip(0..).flat_map(frame).collect()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for stream in [data, &framed(data)] {
        let (frames, error) = decode(stream, usize::MAX);
        assert!(decode(stream, 1 + data.len() % 17) == (frames.clone(), error), "pieces matter");
        assert!(decode(&frames, usize::MAX) == (frames.clone(), None), "changed by encoding");
    }
});
