//! What each path answers.

mod controls;

use std::future::poll_fn;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use axum::extract::{Query, Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router, middleware};
use pdled_linux::lock;
use pdled_node::NodeView;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::call_queue::CallQueue;
use crate::control_queue::ControlQueue;
use crate::editor::Editor;
use crate::guard::Guard;
use crate::health::Health;
use crate::history::History;
use crate::layout::PageLayout;
use crate::live::Live;
use crate::log_filter::LogFilter;
use crate::refusal::Refusal;
use crate::{assets, metrics, setup, shows};

const ON_EVERY_ANSWER: [(HeaderName, &str); 5] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
         connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
         require-trusted-types-for 'script'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (
        HeaderName::from_static("cross-origin-resource-policy"),
        "same-origin",
    ),
];

struct App {
    view: Arc<dyn NodeView>,
    calls: CallQueue,
    controls: ControlQueue,
    guard: Guard,
    live: Arc<Live>,
    history: Arc<Mutex<History>>,
}

type Shared = State<Arc<App>>;
type Answer = Result<Response, Refusal>;

pub fn router(address: SocketAddr, view: Arc<dyn NodeView>, editor: Option<Arc<Editor>>) -> Router {
    let machine = rustix::system::uname();
    let app = Arc::new(App {
        guard: Guard::new(address, &machine.nodename().to_string_lossy()),
        calls: CallQueue::new(view.clone()),
        controls: ControlQueue::new(view.clone()),
        live: Arc::new(Live::new(view.plan())),
        history: Arc::default(),
        view: view.clone(),
    });
    Router::new()
        .route("/", get(asset))
        .route("/page/{file}", get(asset))
        .route("/page/layout", get(layout))
        .route("/page/live", get(live))
        .route("/page/log", get(search_log))
        .route("/api/log", get(log))
        .route("/api/state", get(state))
        .route("/api/health", get(health))
        .merge(controls::router())
        .route("/metrics", get(metrics))
        .merge(setup::router(view.clone(), editor))
        .merge(shows::router(view))
        .fallback(not_found)
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware::from_fn_with_state(app.clone(), protect))
        .with_state(app)
}

async fn protect(State(app): Shared, request: Request, next: Next) -> Response {
    let answer = catch_panic(async {
        (app.guard).check_host(request.headers(), &app.view.plan().http)?;
        Ok(next.run(request).await)
    });
    let mut response = answer.await.into_response();
    let headers = ON_EVERY_ANSWER.map(|(name, value)| (name, HeaderValue::from_static(value)));
    response.headers_mut().extend(headers);
    response
}

async fn catch_panic(handler: impl Future<Output = Answer>) -> Answer {
    let mut handler = pin!(handler);
    let guarded = poll_fn(|context| {
        pdled_linux::threads::catch_panic(|| handler.as_mut().poll(context))
            .unwrap_or_else(|| Poll::Ready(Err(Refusal::panicked())))
    });
    guarded.await
}

fn typed(content_type: &'static str, body: impl IntoResponse) -> Response {
    ([(header::CONTENT_TYPE, content_type)], body).into_response()
}

fn query<T: DeserializeOwned>(uri: &Uri) -> Result<T, Refusal> {
    let Query(query) = Query::try_from_uri(uri)
        .map_err(|error| Refusal::new(StatusCode::BAD_REQUEST, error.body_text()))?;
    Ok(query)
}

async fn asset(uri: Uri) -> Answer {
    let file = uri.path().strip_prefix("/page/").unwrap_or("index.html");
    match assets::find(file) {
        Some((content_type, content)) => Ok(typed(content_type, content)),
        None => Err(not_found(uri).await),
    }
}

async fn layout(State(app): Shared, headers: HeaderMap) -> Answer {
    let (id, plan) = app.live.plan(&*app.view);
    let access = app.guard.access(&headers, &plan.http);
    // A large canvas takes a while to write out.
    let encode = move || Some(Json(PageLayout::new(id, &plan, access)).into_response());
    app.calls.ask(move |_| encode()).await
}

async fn live(State(app): Shared, uri: Uri) -> Answer {
    #[derive(Deserialize)]
    struct Options {
        seen: Option<u32>,
    }
    let Options { seen } = query(&uri)?;
    let snapshot = app.live.clone().next(seen, &app.calls).await?;
    Ok(snapshot.into_response())
}

async fn log(State(app): Shared, uri: Uri) -> Answer {
    #[derive(Deserialize)]
    struct Options {
        #[serde(default)]
        from: u64,
    }
    let Options { from } = query(&uri)?;
    let history = app.history.clone();
    let page = app.calls.ask(move |view| {
        Some(Json(lock(&history).numbered(&|from| view.log(from), from)).into_response())
    });
    page.await
}

async fn search_log(State(app): Shared, uri: Uri) -> Answer {
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Options {
        from: u64,
        to: Option<u64>,
        filter: String,
    }
    let Options { from, to, filter } = query(&uri)?;
    let filter = LogFilter::parse(&filter)
        .map_err(|reason| Refusal::new(StatusCode::BAD_REQUEST, reason))?;
    let history = app.history.clone();
    let found = app.calls.ask(move |view| {
        let found = lock(&history).search(
            &|from| view.log(from),
            from..to.unwrap_or(u64::MAX),
            &filter,
        );
        Some(Json(found).into_response())
    });
    found.await
}

async fn state(State(app): Shared) -> Answer {
    let encode = |view: &dyn NodeView| Some(Json(view.state()?).into_response());
    app.calls.ask(encode).await
}

async fn health(State(app): Shared) -> Answer {
    let examine = |view: &dyn NodeView| Some(Health::ask(view, &view.state()?));
    let health = match app.calls.ask(examine).await {
        Err(refusal) if refusal == Refusal::no_answer() => Health::no_answer(),
        answer => answer?,
    };
    let status = if health.ok {
        StatusCode::OK
    } else {
        StatusCode::SERVICE_UNAVAILABLE
    };
    Ok((status, Json(health)).into_response())
}

async fn metrics(State(app): Shared) -> Answer {
    let text = app.calls.ask(|view| {
        let state = view.state()?;
        Some(metrics::render(&state, &Health::ask(view, &state)))
    });
    Ok(typed(metrics::CONTENT_TYPE, text.await?))
}

async fn not_found(uri: Uri) -> Refusal {
    let path = uri.path();
    let reason = format!("there is no {path}: try /, /api/state, /api/health or /metrics");
    Refusal::new(StatusCode::NOT_FOUND, reason)
}

async fn wrong_method(method: Method, uri: Uri) -> Refusal {
    let reason = format!("{} does not take {method}", uri.path());
    Refusal::new(StatusCode::METHOD_NOT_ALLOWED, reason)
}
