//! Loopback addresses for a local federation.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};

use rand::RngExt;
use tokio::net::TcpSocket;

/// Ports on a random loopback address, so that federations side by side do not race for them, and
/// below those that the system hands to outgoing connections.
pub fn free_addresses() -> impl Iterator<Item = SocketAddr> {
    let mut rng = rand::rng();
    let own = Ipv4Addr::new(127, rng.random_range(1..255), rng.random(), rng.random_range(1..255));
    let host = if probe((own, 0).into()).is_ok() { own } else { Ipv4Addr::LOCALHOST };
    let ports = rng.random_range(20_000..30_000)..32_000;
    ports.map(move |port| SocketAddr::from((host, port))).filter(|address| probe(*address).is_ok())
}

/// Binds without listening. A child that another thread is starting holds a copy of the socket
/// for a moment, and a listening one would keep the port from its real user.
fn probe(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    Ok(socket)
}

#[cfg(test)]
mod tests {
    use std::net::TcpListener;

    use super::*;

    #[test]
    fn a_probe_sees_a_listener_and_never_blocks_one() {
        let address = free_addresses().next().unwrap();
        let _lingering = probe(address).unwrap();
        let _listener = TcpListener::bind(address).unwrap();
        assert_eq!(probe(address).unwrap_err().kind(), io::ErrorKind::AddrInUse);
    }
}
