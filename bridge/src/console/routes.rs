//! The HTTP routes. They serve the page alone; other programs use the bus.

use std::convert::Infallible;
use std::sync::{Arc, Mutex};

use axum::body::Bytes;
use axum::extract::{DefaultBodyLimit, Path, Request, State};
use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::middleware::{self, Next};
use axum::response::sse::{Event, Sse};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use tokio::sync::{Semaphore, mpsc};
use tokio::task::spawn_blocking;

use super::guard::Guard;
use super::{assets, stream};
use crate::bus::{Client, ClientError};
use crate::lock::locked;
use crate::settings::Settings;
use crate::wire::{
    BadInput, ById, CommandMessage, Encoding, Frame, InputKind, MissionRequest, OptionFields,
    Reader, Reply, ShapeMessage, UpdateMessage, ZoneMessage, has_degrees, in_metres,
};

/// The most pages that follow the daemon at once. Each has a thread.
const MAX_VIEWERS: usize = 16;
/// The most requests that wait for the daemon's answer.
const MAX_REQUESTS: usize = 16;
/// Room for a prism of as many vertices as the bus takes.
const MAX_BODY_BYTES: usize = 1 << 20;
/// The most batches that wait for a slow page. Its feed then falls behind, and catches up by query.
const MAX_BATCHES: usize = 8;
/// The page loads only from here, and no other page may frame it to steal a click.
const POLICY: &str = "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

struct Shared {
    settings: Settings,
    guard: Guard,
    /// Made for the first visitor, so that a console that nobody opens costs the daemon nothing.
    client: Mutex<Option<Client>>,
    viewers: Arc<Semaphore>,
    requests: Arc<Semaphore>,
}

impl Shared {
    fn client(&self) -> Result<Client, ClientError> {
        let mut slot = locked(&self.client);
        let client = slot.take().map_or_else(|| Client::connect(&self.settings), Ok)?;
        Ok(slot.insert(client).clone())
    }
}

pub(super) fn router(settings: Settings, guard: Guard) -> Router {
    let shared = Arc::new(Shared {
        settings,
        guard,
        client: Mutex::new(None),
        viewers: Arc::new(Semaphore::new(MAX_VIEWERS)),
        requests: Arc::new(Semaphore::new(MAX_REQUESTS)),
    });
    Router::new()
        .route("/api/stream", get(follow))
        .route("/api/{input}", post(send))
        .fallback(get(asset))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(middleware::from_fn_with_state(shared.clone(), admit))
        .with_state(shared)
}

async fn admit(State(shared): State<Arc<Shared>>, request: Request, next: Next) -> Response {
    let mut response = match shared.guard.check(request.method(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(denial) => refusal(StatusCode::FORBIDDEN, "forbidden", denial),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// A refusal in the form of the daemon's own.
fn refusal(status: StatusCode, reason: &str, detail: impl ToString) -> Response {
    let reply = Reply { ok: false, reason: reason.into(), detail: detail.to_string(), seq: 0 };
    (status, Json(reply)).into_response()
}

async fn asset(uri: Uri) -> Response {
    match assets::find(uri.path()) {
        Some((media_type, text)) => ([(header::CONTENT_TYPE, media_type)], text).into_response(),
        None => StatusCode::NOT_FOUND.into_response(),
    }
}

async fn follow(State(shared): State<Arc<Shared>>) -> Response {
    let Ok(permit) = shared.viewers.clone().try_acquire_owned() else {
        let detail = format!("{MAX_VIEWERS} pages are open already");
        return refusal(StatusCode::SERVICE_UNAVAILABLE, "overload", detail);
    };
    let (sender, mut batches) = mpsc::channel(MAX_BATCHES);
    spawn_blocking(move || {
        let settings = &shared.settings;
        let ended = shared.client().and_then(|client| stream::run(&client, settings, &sender));
        // When the process is stopping, the page is gone as well.
        if let Some(error) = ended.err().filter(|_| !sender.is_closed()) {
            tracing::warn!("the console has lost the daemon: {error}");
        }
        drop(permit);
    });
    let event = |batch: String| Ok::<_, Infallible>(Event::default().data(batch));
    let events = futures_util::stream::poll_fn(move |context| {
        batches.poll_recv(context).map(|batch| batch.map(event))
    });
    Sse::new(events).into_response()
}

async fn send(
    State(shared): State<Arc<Shared>>,
    Path(input): Path<String>,
    body: Bytes,
) -> Response {
    let Ok(permit) = shared.requests.clone().try_acquire_owned() else {
        let detail = "too many requests are waiting for the daemon; send it again later";
        return refusal(StatusCode::SERVICE_UNAVAILABLE, "overload", detail);
    };
    let answer = spawn_blocking(move || {
        let _permit = permit;
        // The daemon's ground is asked for only if a point needs it.
        let world = has_degrees(&body).then(|| shared.client().ok()?.bare_world().ok()).flatten();
        let body = world
            .map_or(Ok(body[..].into()), |world| in_metres(&body, Frame::Enu, world.locator()));
        match body.and_then(|body| Order::read(&input, &body, shared.settings.frame)) {
            Ok(Some(order)) => match shared.client().and_then(|client| order.send(&client)) {
                Ok(reply) => Json(reply).into_response(),
                Err(error) => refusal(StatusCode::BAD_GATEWAY, "no_answer", error),
            },
            Ok(None) => refusal(StatusCode::NOT_FOUND, "unknown_key", "no such input"),
            Err(error) => refusal(StatusCode::BAD_REQUEST, "bad_input", error),
        }
    });
    answer.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
}

/// One of the inputs that the page may send, in the daemon's frame.
enum Order {
    Mission(MissionRequest),
    Zone(ZoneMessage),
    Cancel(InputKind, ById),
    Command(CommandMessage),
    Update(UpdateMessage),
}

impl Order {
    /// Reads the bus's JSON, in ENU. `None` if the page has no such input.
    fn read(input: &str, body: &[u8], frame: Frame) -> Result<Option<Self>, BadInput> {
        let mut reader = Reader::new(Encoding::Json, body)?;
        Ok(Some(match InputKind::named(input) {
            Some(InputKind::Mission) => {
                let mut request: MissionRequest = reader.part()?;
                request.convert(Frame::Enu, frame);
                Self::Mission(request)
            }
            Some(InputKind::Nfz) => {
                let zone = ZoneMessage::read(&mut reader)?;
                let shape = ShapeMessage::new(&zone.shape.to_enu(Frame::Enu)?, frame);
                let options = OptionFields::new(&zone.options.to_enu(Frame::Enu)?, frame);
                Self::Zone(ZoneMessage { shape, options, ..zone })
            }
            Some(kind @ (InputKind::MissionCancel | InputKind::NfzCancel)) => {
                Self::Cancel(kind, reader.part()?)
            }
            Some(InputKind::MissionCommand) => Self::Command(reader.part()?),
            Some(InputKind::MissionUpdate) => {
                let mut update: UpdateMessage = reader.part()?;
                update.destination =
                    update.destination.map(|pad| frame.point(Frame::Enu.to_enu(pad)));
                Self::Update(update)
            }
            _ => return Ok(None),
        }))
    }

    fn send(&self, client: &Client) -> Result<Reply, ClientError> {
        match self {
            Self::Mission(request) => client.send(InputKind::Mission, request),
            Self::Zone(zone) => client.send_zone(zone),
            Self::Cancel(kind, id) => client.send(*kind, id),
            Self::Command(command) => client.send(InputKind::MissionCommand, command),
            Self::Update(update) => client.send(InputKind::MissionUpdate, update),
        }
    }
}
