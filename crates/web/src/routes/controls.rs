//! The routes that change what the node shows, and those that read the result.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{HttpBody, to_bytes};
use axum::extract::{Path, Request, State};
use axum::http::{StatusCode, Uri, header};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use pdled_node::{Control, NodeView};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Answer, App, Shared, query};
use crate::control_queue::Receipt;
use crate::editor::revision_of;
use crate::refusal::Refusal;

const MAX_BODY_BYTES: usize = 4096;
const JSON: &str = "application/json";
/// A request that waits for a change is answered after this long all the same.
const LONGEST_WAIT: Duration = Duration::from_secs(20);

pub fn router() -> Router<Arc<App>> {
    Router::new()
        .route("/api/control", post(control))
        .route("/api/zones", get(zones).delete(release))
        .route("/api/zones/{*name}", get(zone).patch(patch).delete(release))
        .route("/api/live", get(live_state))
}

/// The body of a request that may change something.
async fn allowed<T: DeserializeOwned>(app: &App, request: Request) -> Result<T, Refusal> {
    let (head, body) = request.into_parts();
    // Read before any refusal: closing on unread bytes can cost the client our answer.
    let body = if body.size_hint().lower() <= MAX_BODY_BYTES as u64 {
        to_bytes(body, MAX_BODY_BYTES).await.ok()
    } else {
        None
    };
    (app.guard).check_control(&head.headers, &app.view.plan().http)?;

    // No form can send this type, and another site's script has to ask first.
    let media_type = (head.headers.get(header::CONTENT_TYPE))
        .and_then(|value| value.to_str().ok()?.split(';').next());
    if !media_type.is_some_and(|name| name.trim().eq_ignore_ascii_case(JSON)) {
        let reason = format!("send the control with `Content-Type: {JSON}`");
        return Err(Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, reason));
    }
    let body = body.ok_or_else(|| {
        let reason = format!("a control is at most {MAX_BODY_BYTES} bytes");
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, reason)
    })?;
    serde_json::from_str(&pdled_core::text::decode(&body))
        .map_err(|error| Refusal::new(StatusCode::BAD_REQUEST, format!("bad control: {error}")))
}

async fn submit(app: &App, control: Control, receipt: Receipt) -> Answer {
    app.controls.submit(control, receipt).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

async fn control(
    State(app): Shared,
    Extension(receipt): Extension<Receipt>,
    request: Request,
) -> Answer {
    submit(&app, allowed(&app, request).await?, receipt).await
}

async fn patch(
    State(app): Shared,
    Path(zone): Path<String>,
    Extension(receipt): Extension<Receipt>,
    request: Request,
) -> Answer {
    let keys = allowed(&app, request).await?;
    submit(&app, Control::Look { zone, keys }, receipt).await
}

/// Gives back the zone that the path names, or else every zone.
async fn release(
    State(app): Shared,
    zone: Option<Path<String>>,
    Extension(receipt): Extension<Receipt>,
    request: Request,
) -> Answer {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Options {
        fade: Option<f64>,
        #[serde(default)]
        clear_parts: bool,
    }
    let (head, body) = request.into_parts();
    if let Err(refusal) = app
        .guard
        .check_control(&head.headers, &app.view.plan().http)
    {
        return Err(refusal.after_reading(body).await);
    }
    let Options { fade, clear_parts } = query(&head.uri)?;
    let zone = zone.map(|Path(zone)| zone);
    let with_parts = clear_parts || zone.is_none();
    submit(
        &app,
        Control::Release {
            zone,
            with_parts,
            fade,
        },
        receipt,
    )
    .await
}

async fn zones(State(app): Shared) -> Answer {
    let encode = |view: &dyn NodeView| Some(Json(view.state()?.zones).into_response());
    app.calls.ask(encode).await
}

async fn zone(State(app): Shared, Path(name): Path<String>) -> Answer {
    let missing =
        |error: pdled_engine::ControlError| Refusal::new(StatusCode::NOT_FOUND, error.to_string());
    let name = app
        .view
        .plan()
        .lineup
        .zones
        .find(&name)
        .map_err(missing)?
        .name
        .clone();
    let encode =
        move |view: &dyn NodeView| Some(Json(view.state()?.zones.get(&name)).into_response());
    app.calls.ask(encode).await
}

async fn live_state(State(app): Shared, uri: Uri) -> Answer {
    #[derive(Deserialize)]
    struct Options {
        seen: Option<String>,
    }
    let Options { seen } = query(&uri)?;
    let encode = |state: &pdled_node::LiveState| {
        let mut json = serde_json::json!(state);
        json["revision"] = revision_of(json.to_string().as_bytes()).into();
        json
    };
    let mut watched = app.view.watch();
    let change = watched.wait_for(|state| encode(state)["revision"].as_str() != seen.as_deref());
    drop(tokio::time::timeout(LONGEST_WAIT, change).await);
    let state = encode(&watched.borrow());
    Ok(Json(state).into_response())
}
