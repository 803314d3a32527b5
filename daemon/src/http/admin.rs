//! The admin API on its Unix socket. Whoever may open the socket may use all of it.

use std::fs;
use std::os::unix::fs::{FileTypeExt, PermissionsExt};

use actix::Addr;
use anyhow::{Context, ensure};
use axum::body::Bytes;
use axum::extract::connect_info::Connected;
use axum::extract::{ConnectInfo, DefaultBodyLimit, FromRequestParts, Path};
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get, post};
use axum::serve::IncomingStream;
use axum::{Json, Router, extract};
use kepd_schemas::admin::{self, MAX_BODY_BYTES, RestoreOptions, route};
use kepd_schemas::audit::UserId;
use kepd_schemas::config::Config;
use kepd_schemas::manifest::RoundNumber;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::net::UnixListener;

use crate::center::{Center, Command, Query, Refusal};

pub fn bind(config: &Config) -> anyhow::Result<UnixListener> {
    let path = &config.admin_socket;
    if let Ok(leftover) = fs::symlink_metadata(path) {
        ensure!(leftover.file_type().is_socket(), "{} exists and is no socket", path.display());
        let answered = config.at_admin_socket(|path| std::os::unix::net::UnixStream::connect(path));
        ensure!(answered.is_err(), "another kepd is listening on {}", path.display());
        fs::remove_file(path)?;
    }
    let listener = config.at_admin_socket(|path| UnixListener::bind(path));
    let listener = listener.with_context(|| format!("cannot listen on {}", path.display()))?;
    fs::set_permissions(path, fs::Permissions::from_mode(0o660))?;
    Ok(listener)
}

pub async fn serve(listener: UnixListener, center: Addr<Center>) -> std::io::Result<()> {
    let router = Router::new()
        .route(route::STATUS, query(Center::status))
        .route(route::QUOTES, query(Center::pool).merge(command(Center::submit)))
        .route(route::WITHDRAW, command(Center::withdraw))
        .route(route::ROUNDS, query(Center::history).merge(action(Center::start_round)))
        .route(&format!("{}/{{round}}", route::ROUNDS), get(result))
        .route(route::ABANDON, command(Center::abandon))
        .route(route::KEYGEN, action(Center::start_keygen))
        .route(route::SUGGESTIONS, query(Center::suggestions).merge(command(Center::decide)))
        .route(route::AUDIT, query(Center::audit_log))
        .route(route::BACKUP, post(async |caller: Caller| caller.command(Center::backup).await))
        .route(route::RESTORE, post(restore))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(axum::middleware::map_response(as_json))
        .with_state(center);
    axum::serve(listener, router.into_make_service_with_connect_info::<SocketUser>()).await
}

/// Gives the router's own refusals the same form as the center's.
async fn as_json(response: Response) -> Response {
    let (status, kind) = (response.status(), response.headers().get(header::CONTENT_TYPE));
    if status.is_success() || kind.is_some_and(|kind| kind == "application/json") {
        return response;
    }
    let detail = axum::body::to_bytes(response.into_body(), 4096).await.unwrap_or_default();
    let error = match detail.is_empty() {
        true => status.to_string(),
        false => String::from_utf8_lossy(&detail).into_owned(),
    };
    (status, Json(admin::Refusal { error })).into_response()
}

type Route = MethodRouter<Addr<Center>>;

fn query<T: Serialize + Send + 'static>(read: fn(&Center) -> T) -> Route {
    get(move |caller: Caller| async move { caller.query(read).await.map(Json) })
}

fn action<T: Serialize + Send + 'static>(act: fn(&mut Center) -> Result<T, Refusal>) -> Route {
    post(move |caller: Caller| async move { caller.command(act).await.map(Json) })
}

fn command<B, T>(act: fn(&mut Center, B) -> Result<T, Refusal>) -> Route
where
    B: DeserializeOwned + Send + 'static,
    T: Serialize + Send + 'static,
{
    post(move |caller: Caller, body: Bytes| async move {
        let request =
            serde_json::from_slice(&body).map_err(|error| Refusal::Malformed(error.to_string()))?;
        caller.command(move |center| act(center, request)).await.map(Json)
    })
}

async fn result(caller: Caller, Path(round): Path<u32>) -> Result<impl IntoResponse, Refusal> {
    caller.query(move |center| center.result(RoundNumber(round))).await?.map(Json)
}

async fn restore(
    caller: Caller,
    extract::Query(options): extract::Query<RestoreOptions>,
    backup: Bytes,
) -> Result<impl IntoResponse, Refusal> {
    caller.command(move |center| center.restore(&backup, &options)).await.map(Json)
}

#[derive(Clone)]
struct SocketUser(Option<UserId>);

impl Connected<IncomingStream<'_, UnixListener>> for SocketUser {
    fn connect_info(stream: IncomingStream<'_, UnixListener>) -> Self {
        Self(stream.io().peer_cred().ok().map(|peer| UserId(peer.uid())))
    }
}

struct Caller {
    center: Addr<Center>,
    user: Option<UserId>,
}

impl FromRequestParts<Addr<Center>> for Caller {
    type Rejection = std::convert::Infallible;

    async fn from_request_parts(
        request: &mut Parts,
        center: &Addr<Center>,
    ) -> Result<Self, Self::Rejection> {
        let user = request.extensions.get::<ConnectInfo<SocketUser>>().and_then(|info| info.0.0);
        Ok(Self { center: center.clone(), user })
    }
}

impl Caller {
    async fn query<T: Send + 'static>(
        self,
        read: impl FnOnce(&Center) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.center.send(Query::new(read)).await.unwrap_or(Err(Refusal::Stopping))
    }

    async fn command<T: Send + 'static>(
        self,
        act: impl FnOnce(&mut Center) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        self.center.send(Command::new(self.user, act)).await.unwrap_or(Err(Refusal::Stopping))
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let status = match self {
            Self::Malformed(_) => StatusCode::BAD_REQUEST,
            Self::Unknown(_) => StatusCode::NOT_FOUND,
            Self::Conflict(_) | Self::Round(_) => StatusCode::CONFLICT,
            Self::Store(_) => StatusCode::INSUFFICIENT_STORAGE,
            Self::Stopping => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, Json(admin::Refusal { error: self.to_string() })).into_response()
    }
}
