//! Answers that say no, and why.

use std::future::poll_fn;
use std::pin::Pin;

use axum::Json;
use axum::body::{Body, Bytes, HttpBody};
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use serde_json::json;

/// A longer body is not worth reading for the sake of a refusal.
const MAX_DISCARDED_BYTES: u64 = 1 << 20;

/// Sent as `{"error": "..."}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub status: StatusCode,
    pub reason: String,
}

impl Refusal {
    pub fn new(status: StatusCode, reason: impl Into<String>) -> Self {
        Self {
            status,
            reason: reason.into(),
        }
    }

    /// Discards a short body first: closing on unread bytes can cost the client our answer.
    pub async fn after_reading(self, mut body: Body) -> Self {
        let length = body.size_hint().upper();
        if length.is_some_and(|length| length <= MAX_DISCARDED_BYTES) {
            while let Some(Ok(_)) = next_chunk(&mut body).await {}
        }
        self
    }

    pub fn no_answer() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the node does not answer")
    }

    pub fn panicked() -> Self {
        let reason = "this request hit a bug in pdled: the node's log has the details";
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, reason)
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let mut response = (self.status, Json(json!({ "error": self.reason }))).into_response();
        if self.status == StatusCode::UNAUTHORIZED {
            let scheme = HeaderValue::from_static("Bearer");
            let headers = response.headers_mut();
            headers.insert(header::WWW_AUTHENTICATE, scheme);
        }
        response
    }
}

/// The next bytes of a request's body.
pub async fn next_chunk(body: &mut Body) -> Option<Result<Bytes, axum::Error>> {
    let frame = poll_fn(|context| Pin::new(&mut *body).poll_frame(context)).await?;
    Some(frame.map(|frame| frame.into_data().unwrap_or_default()))
}
