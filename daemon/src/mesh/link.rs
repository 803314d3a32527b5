//! One authenticated connection to a peer, from the greeting to its end.

use std::sync::Arc;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use kepd_engine::Step;
use kepd_schemas::center::CenterName;
use kepd_schemas::wire::{
    CHUNK_BYTES, Channel, Chunk, Control, Decoder, Encoder, Frame, FrameError, Hello,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::sync::{Notify, mpsc};
use tokio::time::timeout;
use tokio_rustls::TlsStream;

use super::error::LinkError;
use super::route::Assembler;
use super::socket::Socket;
use super::{Change, Mesh};

const PING_AFTER: Duration = Duration::from_secs(4);
const SILENCE_LIMIT: Duration = Duration::from_secs(30);

/// A handle on one connection. What is sent after that connection has ended is dropped, and never
/// moves to a later one: a gap in a protocol's messages would go unnoticed.
#[derive(Clone)]
pub struct Link {
    queue: mpsc::UnboundedSender<Frame>,
    closed: Arc<Notify>,
    /// Keeps the chunks of one message together.
    order: Arc<std::sync::Mutex<()>>,
}

impl Link {
    pub fn control(&self, control: Control) {
        let _ = self.queue.send(Frame::Control(control));
    }

    pub fn message(&self, channel: Channel, step: Step, mut rest: Bytes) {
        let _order = self.order.lock();
        loop {
            let payload = rest.split_to(rest.len().min(CHUNK_BYTES));
            let remaining = u32::try_from(rest.len()).unwrap_or(u32::MAX);
            let _ =
                self.queue.send(Frame::Chunk(Chunk { channel, step: step.0, remaining, payload }));
            if remaining == 0 {
                return;
            }
        }
    }

    pub fn close(&self) {
        self.closed.notify_one();
    }

    pub fn is(&self, other: &Self) -> bool {
        self.queue.same_channel(&other.queue)
    }
}

struct Reader {
    stream: ReadHalf<TlsStream<Socket>>,
    decoder: Decoder,
    buffer: BytesMut,
}

impl Reader {
    async fn next(&mut self) -> Result<Frame, LinkError> {
        loop {
            if let Some(frame) = self.decoder.decode(&mut self.buffer)? {
                return Ok(frame);
            }
            self.buffer.reserve(32 << 10);
            let read = timeout(SILENCE_LIMIT, self.stream.read_buf(&mut self.buffer)).await;
            if read.map_err(|_| LinkError::Silent)?? == 0 {
                return Err(LinkError::Closed);
            }
        }
    }
}

struct Writer {
    stream: WriteHalf<TlsStream<Socket>>,
    encoder: Encoder,
    buffer: BytesMut,
}

impl Writer {
    /// Sends a frame, and in the same write the small ones that wait behind it.
    async fn send(
        &mut self,
        first: Frame,
        mut more: impl FnMut() -> Option<Frame>,
    ) -> Result<(), LinkError> {
        self.encoder.encode(&first, &mut self.buffer);
        while self.buffer.len() < CHUNK_BYTES
            && let Some(frame) = more()
        {
            self.encoder.encode(&frame, &mut self.buffer);
        }
        self.stream.write_all(&self.buffer).await?;
        self.buffer.clear();
        Ok(self.stream.flush().await?)
    }
}

pub struct Connection {
    reader: Reader,
    writer: Writer,
}

impl Connection {
    /// Both sides speak first, so that both can say what differs.
    pub async fn greet(stream: TlsStream<Socket>, ours: &Hello) -> Result<Self, LinkError> {
        let (read, write) = tokio::io::split(stream);
        let mut reader =
            Reader { stream: read, decoder: Decoder::default(), buffer: BytesMut::new() };
        let mut writer =
            Writer { stream: write, encoder: Encoder::default(), buffer: BytesMut::new() };
        let sent = writer.send(Frame::Control(Control::Hello(ours.clone())), || None).await;
        // A peer that hung up has left its reason to be read.
        let Frame::Control(Control::Hello(theirs)) = reader.next().await? else {
            return Err(FrameError::Malformed.into());
        };
        if theirs.wire != ours.wire {
            Err(LinkError::Wire { theirs: theirs.wire, ours: ours.wire })
        } else if theirs.vocabulary != ours.vocabulary {
            Err(LinkError::Vocabulary { theirs: theirs.vocabulary, ours: ours.vocabulary })
        } else if theirs.roster != ours.roster {
            Err(LinkError::Roster { theirs: theirs.roster, ours: ours.roster })
        } else {
            sent.map(|()| Self { reader, writer })
        }
    }

    /// Serves the connection until it ends, and tells the center of both.
    pub async fn serve(self, mesh: &Mesh, peer: &CenterName) {
        let Self { mut reader, mut writer } = self;
        let (queue, mut outgoing) = mpsc::unbounded_channel();
        let link = Link { queue, closed: Arc::default(), order: Arc::default() };
        mesh.report(peer, Change::Up(link.clone())).await;

        let received = mesh.metrics.received_from(peer);
        let mut assembler = Assembler::new(mesh.router.clone(), peer.clone());
        let read = async {
            loop {
                match reader.next().await? {
                    Frame::Chunk(chunk) => {
                        received.inc_by(chunk.payload.len() as u64);
                        assembler.push(chunk)?;
                    }
                    Frame::Control(Control::Ping) => {}
                    Frame::Control(Control::Hello(_)) => return Err(FrameError::Malformed.into()),
                    Frame::Control(control) => {
                        mesh.report(peer, Change::Heard(link.clone(), control)).await;
                    }
                }
            }
        };
        let write = async {
            loop {
                let next = timeout(PING_AFTER, outgoing.recv()).await.ok().flatten();
                let frame = next.unwrap_or(Frame::Control(Control::Ping));
                writer.send(frame, || outgoing.try_recv().ok()).await?;
            }
        };
        let ended: Result<std::convert::Infallible, LinkError> = tokio::select! {
            ended = read => ended,
            ended = write => ended,
            () = link.closed.notified() => Err(LinkError::Closed),
        };
        let Err(error) = ended;
        drop((reader, writer));
        mesh.report_end(peer, Some(link), &error).await;
    }
}
