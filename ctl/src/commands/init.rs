//! `kepctl init`: a new center's identity and configuration.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};

use kepd_schemas::center::{Address, CenterName};
use kepd_schemas::config::{DEFAULT_METRICS, FILE_NAME, SYSTEM_FOLDER};

use crate::output::{Format, paragraph};
use crate::setup::{CARD_FILE, NewCenter};

/// Make this center's identity, store key and configuration
#[derive(clap::Args)]
pub struct Args {
    /// The center's short name, as the others will see it
    #[arg(long)]
    name: CenterName,
    /// Where the other centers reach this one
    #[arg(long, value_name = "HOST:PORT")]
    address: Address,
    /// Where to put the files [default: the current folder]
    #[arg(long, value_name = "FOLDER")]
    dir: Option<PathBuf>,
    /// Set up for the systemd service: files in /etc/kepd, data in /var/lib/kepd
    #[arg(long)]
    system: bool,
    /// Where to listen for the other centers [default: the address's port on all interfaces]
    #[arg(long, value_name = "IP:PORT")]
    listen: Option<SocketAddr>,
    /// Where to serve metrics and health checks
    #[arg(long, value_name = "IP:PORT", default_value_t = DEFAULT_METRICS)]
    metrics: SocketAddr,
    #[command(flatten)]
    format: Format,
}

pub fn run(args: Args, config: Option<&Path>) -> anyhow::Result<()> {
    let Args { name, address, system, metrics, .. } = args;
    let named = config.map(|path| {
        if path.ends_with(FILE_NAME) { path.with_file_name("") } else { path.to_owned() }
    });
    let folder = args.dir.or(named).filter(|folder| folder != Path::new(""));
    let folder = folder.unwrap_or_else(|| if system { SYSTEM_FOLDER } else { "." }.into());
    let interface = match address.host().parse::<IpAddr>() {
        Ok(ip) if ip.is_loopback() => ip,
        Ok(IpAddr::V6(_)) => Ipv6Addr::UNSPECIFIED.into(),
        _ if address.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        _ => Ipv4Addr::UNSPECIFIED.into(),
    };
    let listen = args.listen.unwrap_or(SocketAddr::new(interface, address.port()));
    let card = NewCenter { name, address, listen, metrics, system }.create(&folder)?;
    args.format.show(&card, |card| {
        let file = |name| folder.join(name).display().to_string();
        [
            paragraph(format_args!(
                "Set up {} in {}, with this public key:",
                card.name,
                folder.display()
            )),
            vec![format!("  {}", card.public_key)],
            paragraph(format_args!(
                "Next, send {} to whoever assembles the roster with `kepctl roster new`.",
                file(CARD_FILE)
            )),
            paragraph(format_args!(
                "Keep a safe copy of {} and {}: a backup is useless without them.",
                file("store.key"),
                file("identity.key")
            )),
        ]
        .concat()
    })
}
