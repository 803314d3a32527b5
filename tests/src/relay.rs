//! Stands between the daemons, to delay, cut or read their links.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use kepctl::federation::{Federation, free_addresses};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Runtime;
use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep_until};
use tokio_rustls::{TlsAcceptor, TlsConnector};

use crate::tls;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Forward,
    /// Ends TLS with the centers' own keys, and records what each receives.
    Record,
}

pub struct Relays {
    pub links: Vec<Arc<Relay>>,
    _runtime: Runtime,
}

#[derive(Default)]
pub struct Relay {
    /// The center that dials, and the one that answers.
    pub ends: [usize; 2],
    /// What each end has received.
    pub received: [Mutex<Vec<u8>>; 2],
    delay: Mutex<Duration>,
    cut: Notify,
}

impl Relays {
    /// Routes every link through a relay. The daemons must not have started yet.
    pub fn insert(federation: &Federation, mode: Mode) -> Self {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(1)
            .enable_all()
            .build()
            .unwrap();
        let (mut links, mut addresses) = (Vec::new(), free_addresses());
        for (from, dialler) in federation.daemons.iter().enumerate() {
            let mut config = std::fs::File::options()
                .append(true)
                .open(dialler.folder.join("kepd.toml"))
                .unwrap();
            writeln!(config, "[dial]").unwrap();
            for (to, target) in federation.daemons.iter().enumerate().skip(from + 1) {
                let address = addresses.next().unwrap();
                writeln!(config, "{} = \"{address}\"", target.name()).unwrap();
                let relay = Arc::new(Relay { ends: [from, to], ..Relay::default() });
                let keys = (mode == Mode::Record).then(|| {
                    (tls::server(&target.folder).into(), tls::client(&dialler.folder).into())
                });
                let listener = runtime.block_on(TcpListener::bind(address)).unwrap();
                runtime.spawn(relay.clone().serve(listener, target.client.config.listen, keys));
                links.push(relay);
            }
        }
        Self { links, _runtime: runtime }
    }

    /// In each direction.
    pub fn set_delay(&self, delay: Duration) {
        self.links.iter().for_each(|link| *link.delay.lock().unwrap() = delay);
    }
}

type Keys = Option<(TlsAcceptor, TlsConnector)>;

impl Relay {
    /// Drops the connection with whatever is in flight. The centers may connect again.
    pub fn cut(&self) {
        self.cut.notify_waiters();
    }

    async fn serve(self: Arc<Self>, listener: TcpListener, target: SocketAddr, keys: Keys) {
        while let Ok((near, _)) = listener.accept().await {
            tokio::spawn(self.clone().connect(near, target, keys.clone()));
        }
    }

    async fn connect(
        self: Arc<Self>,
        near: TcpStream,
        target: SocketAddr,
        keys: Keys,
    ) -> io::Result<()> {
        let far = TcpStream::connect(target).await?;
        near.set_nodelay(true).and(far.set_nodelay(true))?;
        let Some((acceptor, connector)) = keys else { return self.join(near, far, false).await };
        self.join(
            acceptor.accept(near).await?,
            connector.connect(tls::any_name(), far).await?,
            true,
        )
        .await
    }

    async fn join(
        &self,
        near: impl AsyncRead + AsyncWrite,
        far: impl AsyncRead + AsyncWrite,
        record: bool,
    ) -> io::Result<()> {
        let ((from_near, to_near), (from_far, to_far)) =
            (tokio::io::split(near), tokio::io::split(far));
        tokio::select! {
            ended = self.pump(from_far, to_near, record.then_some(0)) => ended,
            ended = self.pump(from_near, to_far, record.then_some(1)) => ended,
            () = self.cut.notified() => Ok(()),
        }
    }

    async fn pump(
        &self,
        mut from: impl AsyncRead + Unpin,
        mut to: impl AsyncWrite + Unpin,
        record: Option<usize>,
    ) -> io::Result<()> {
        let (depart, mut arrive) = mpsc::unbounded_channel();
        let read = async move {
            let mut buffer = vec![0; 256 << 10];
            while let Ok(length @ 1..) = from.read(&mut buffer).await {
                let _ = depart.send((
                    Instant::now() + *self.delay.lock().unwrap(),
                    buffer[..length].to_vec(),
                ));
            }
            Ok(())
        };
        let write = async {
            while let Some((due, bytes)) = arrive.recv().await {
                if due > Instant::now() {
                    sleep_until(due).await;
                }
                record.iter().for_each(|end| self.received[*end].lock().unwrap().extend(&bytes));
                to.write_all(&bytes).await?;
                to.flush().await?;
            }
            Ok(())
        };
        tokio::try_join!(read, write).map(drop)
    }
}
