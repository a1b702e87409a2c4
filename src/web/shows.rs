//! The routes that list, receive and delete the files of the shows folder.

use std::sync::Arc;

use axum::body::{Body, HttpBody};
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, Request, State};
use axum::http::{HeaderMap, StatusCode};
use axum::routing::{get, post, put};
use axum::{Extension, Json, Router};
use serde_json::{Value, json};
use tokio::sync::Semaphore;

use super::NodeView;
use super::call_queue::CallQueue;
use super::connections::KeepAlive;
use super::guard::{Permission, check_permission};
use super::refusal::{Refusal, next_chunk};
use super::show_folder::{self, ShowFile, Upload};
use crate::config::Plan;
use crate::config::art::{SyncRole, week};

/// How much of an upload is held in memory.
const BATCH_BYTES: usize = 256 * 1024;

struct ShowRoutes {
    view: Arc<dyn NodeView>,
    /// Apart from the other queues, so that a slow disk holds up no viewer and no control.
    calls: CallQueue,
    /// Allows one upload at a time, so that no other takes the free space that it was promised.
    turn: Arc<Semaphore>,
}

type Shared = State<Arc<ShowRoutes>>;
type PathParts<T> = Result<Path<T>, PathRejection>;

pub fn router<S>(view: Arc<dyn NodeView>) -> Router<S> {
    let shows = ShowRoutes {
        calls: CallQueue::new(view.clone()),
        turn: Arc::new(Semaphore::new(1)),
        view,
    };
    Router::new()
        .route("/api/shows", get(list))
        .route("/api/shows/{name}", put(upload).delete(delete))
        .route("/page/may-upload/{name}/{bytes}", post(may_upload))
        .with_state(Arc::new(shows))
}

impl ShowRoutes {
    /// The plan in force and the parts of the path, if the request may change the folder.
    fn permitted<T>(
        &self,
        headers: &HeaderMap,
        parts: PathParts<T>,
    ) -> Result<(Arc<Plan>, T), Refusal> {
        let plan = self.view.plan();
        check_permission(headers, &plan.http, Permission::Uploads)?;
        let Path(parts) =
            parts.map_err(|it| Refusal::new(StatusCode::BAD_REQUEST, it.body_text()))?;
        Ok((plan, parts))
    }

    async fn begin(&self, file: ShowFile, length: Option<u64>) -> Result<Upload, Refusal> {
        let length = length.ok_or_else(|| {
            Refusal::new(
                StatusCode::LENGTH_REQUIRED,
                "an upload needs a Content-Length",
            )
        })?;
        let turn = self.turn.clone().try_acquire_owned();
        let turn =
            turn.map_err(|_| Refusal::new(StatusCode::CONFLICT, "another upload is under way"))?;
        self.calls
            .run(move |_| Upload::begin(file, length, turn))
            .await?
    }

    async fn receive(
        &self,
        mut upload: Upload,
        mut body: Body,
        alive: KeepAlive,
    ) -> Result<(), Refusal> {
        let mut batch = Vec::new();
        while let Some(chunk) = next_chunk(&mut body).await {
            let cut_short = |_| Refusal::new(StatusCode::BAD_REQUEST, "the upload was cut short");
            batch.extend_from_slice(&chunk.map_err(cut_short)?);
            alive.renew();
            if batch.len() >= BATCH_BYTES {
                let write = move |_: &dyn NodeView| upload.write(&batch).map(|()| (upload, batch));
                (upload, batch) = self.calls.run(write).await??;
                batch.clear();
            }
        }
        self.calls
            .run(move |_| upload.write(&batch).and_then(|()| upload.finish()))
            .await?
    }
}

async fn list(State(shows): Shared) -> Result<Json<Value>, Refusal> {
    let describe = |view: &dyn NodeView| {
        let plan = view.plan();
        let folder = plan.art.shows.as_ref().map(|shows| &*shows.folder);
        let sync = plan.art.sync.as_ref().map(|sync| match &sync.role {
            SyncRole::Follower => json!({"role": "follower", "source": sync.source.name, "to": []}),
            SyncRole::Leader(to) => {
                let to: Vec<_> = to
                    .iter()
                    .map(|(host, port)| format!("{host}:{port}"))
                    .collect();
                json!({"role": "leader", "source": sync.source.name, "to": to})
            }
        });
        Some(Json(json!({
            "files": folder.map(show_folder::list),
            "free_bytes": folder.and_then(|folder| show_folder::room(folder).ok()),
            "uploads": plan.http.uploads,
            "audio": plan.art.audio.is_some(),
            "playlists": Vec::from_iter(plan.art.playlists.iter().map(|it| &it.source.name)),
            "week": week::of(&plan),
            "sync": sync,
        })))
    };
    shows.calls.ask(describe).await
}

async fn upload(
    State(shows): Shared,
    Extension(alive): Extension<KeepAlive>,
    name: PathParts<String>,
    request: Request,
) -> Result<StatusCode, Refusal> {
    let (head, body) = request.into_parts();
    let length = body.size_hint().exact();
    let begun = async {
        let (plan, name) = shows.permitted(&head.headers, name)?;
        shows.begin(ShowFile::named(plan, name)?, length).await
    };
    match begun.await {
        Ok(upload) => shows.receive(upload, body, alive).await?,
        Err(refusal) => return Err(refusal.after_reading(body).await),
    }
    Ok(StatusCode::NO_CONTENT)
}

/// Refuses what `upload` would, before the file is sent.
async fn may_upload(
    State(shows): Shared,
    parts: PathParts<(String, u64)>,
    headers: HeaderMap,
) -> Result<StatusCode, Refusal> {
    let (plan, (name, bytes)) = shows.permitted(&headers, parts)?;
    shows
        .begin(ShowFile::named(plan, name)?, Some(bytes))
        .await?;
    Ok(StatusCode::NO_CONTENT)
}

async fn delete(
    State(shows): Shared,
    name: PathParts<String>,
    headers: HeaderMap,
) -> Result<StatusCode, Refusal> {
    let (plan, name) = shows.permitted(&headers, name)?;
    let file = ShowFile::named(plan, name)?;
    shows.calls.run(move |_| file.delete()).await??;
    Ok(StatusCode::NO_CONTENT)
}
