//! The requests of the tablet's page.

use std::sync::Arc;

use axum::extract::State;
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use serde::Serialize;
use vital_records::{Rejection, Report, Round};

use super::guard::Refusal;
use super::server::bad;

type Shared = State<Arc<Round>>;

pub(super) fn routes<S>(round: Round) -> Router<S> {
    let describe = async |round: Shared| aside(move || round.describe()).await;
    let stored = async |round: Shared| aside(move || round.stored()).await;
    let take_back = async |round: Shared, text: String| take(round, text, Round::take_back).await;
    let judge = async |round: Shared, text: String| take(round, text, Round::judge).await;
    let store = async |round: Shared, text: String| take(round, text, Round::store).await;
    Router::new()
        .route("/api/round", get(describe))
        .route("/api/round/stored", get(stored))
        .route("/api/round/judge", post(judge))
        .route("/api/round/result", post(store))
        .route("/api/round/take-back", post(take_back))
        .with_state(Arc::new(round))
}

async fn take<T: Serialize + Send + 'static>(
    round: Shared,
    text: String,
    how: fn(&Round, &Report) -> Result<T, Rejection>,
) -> Result<Response, Refusal> {
    let report = serde_json::from_str(&text).map_err(bad)?;
    aside(move || how(&round, &report)).await
}

/// A busy records file must not keep the board from being shown.
async fn aside<T: Serialize + Send + 'static>(
    work: impl FnOnce() -> Result<T, Rejection> + Send + 'static,
) -> Result<Response, Refusal> {
    let done = tokio::task::spawn_blocking(work).await;
    match done.map_err(|error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()))? {
        Ok(answer) => Ok(Json(answer).into_response()),
        Err(Rejection::Bad(why)) => Err(bad(why)),
        Err(Rejection::NotStored(why)) => Err((StatusCode::SERVICE_UNAVAILABLE, why.to_string())),
    }
}
