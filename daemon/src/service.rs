//! Starts the daemon's parts, tells systemd, and stops them again.
//!
//! The center, the mesh and each attempt at a round have a thread of their own, and arithmetic
//! runs on a worker pool. This thread is left with HTTP, signals and the watchdog.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use actix::{Actor, Addr, Arbiter};
use anyhow::{Context, anyhow};
use sd_notify::NotifyState;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use crate::center::{BackupKey, Center, Save, Stop};
use crate::danger::Misbehaviour;
use crate::mesh::{Mesh, Router, Tls};
use crate::metrics::Metrics;
use crate::settings::Settings;
use crate::{http, process};

pub async fn run(settings: Settings, misbehaviour: Misbehaviour) -> anyhow::Result<()> {
    let (mut terminate, mut interrupt) =
        (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    rayon::ThreadPoolBuilder::new().start_handler(|_| process::yield_to_people()).build_global()?;
    let settings = Arc::new(settings);
    let config = &settings.config;
    let tls = Tls::new(&settings)?;
    let (metrics, router) = (Arc::new(Metrics::new(&settings)), Router::default());
    let (broken, on_broken) = oneshot::channel();
    let center = Center::open(&settings, metrics.clone(), router.clone(), misbehaviour, broken)
        .with_context(|| config.data_dir.display().to_string())?;
    let peers = listen(config.listen, "listen").await?.into_std()?;
    let monitor = listen(config.metrics, "metrics").await?;
    let admin = http::admin::bind(config)?;

    let center = Center::start_in_arbiter(&Arbiter::new().handle(), |_| center);
    let mesh = Mesh {
        settings: settings.clone(),
        metrics: metrics.clone(),
        router,
        center: center.clone().recipient(),
    };
    Arbiter::new().spawn_fn(move || {
        actix::spawn(mesh.run(TcpListener::from_std(peers).expect("a listening socket"), tls));
    });
    actix::spawn(http::admin::serve(admin, center.clone(), BackupKey::new(&settings.store_key)));
    actix::spawn(http::monitor::serve(monitor, center.clone(), metrics));

    if center.send(Save).await?.is_ok() {
        log::info!(
            "kepd {} is {} on {}, with roster {} and the {} protocol ({})",
            env!("CARGO_PKG_VERSION"),
            config.name,
            config.listen,
            settings.hello.roster.short(),
            settings.roster.protocol.kind(),
            settings.roster.protocol.security()
        );
        notify(NotifyState::Ready);
        if let Some(limit) = sd_notify::watchdog_enabled() {
            actix::spawn(feed_watchdog(center.clone(), limit / 3));
        }
    }
    let ended = tokio::select! {
        _ = terminate.recv() => Ok(()),
        _ = interrupt.recv() => Ok(()),
        Ok(problem) = on_broken => {
            // Lets the command that met the fault deliver its answer.
            tokio::time::sleep(Duration::from_millis(200)).await;
            Err(anyhow!("{}: {problem}", config.data_dir.display()))
        }
    };
    notify(NotifyState::Stopping);
    center.send(Stop).await?;
    let _ = std::fs::remove_file(&config.admin_socket);
    log::info!("stopped");
    ended
}

async fn listen(address: SocketAddr, setting: &str) -> anyhow::Result<TcpListener> {
    let listener = TcpListener::bind(address).await;
    listener.with_context(|| format!("cannot listen on {address} (`{setting}` in kepd.toml)"))
}

fn notify(state: NotifyState<'_>) {
    if let Err(error) = sd_notify::notify(&[state]) {
        log::warn!("cannot notify systemd: {error}");
    }
}

/// Each beat passes through the center, so a center that hangs gets the daemon restarted.
async fn feed_watchdog(center: Addr<Center>, pause: Duration) {
    while let Ok(Ok(())) = center.send(Save).await {
        notify(NotifyState::Watchdog);
        tokio::time::sleep(pause).await;
    }
}
