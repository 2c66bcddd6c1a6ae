//! The panel's web server.

use std::collections::VecDeque;
use std::io;
use std::net::TcpListener;
use std::sync::{Arc, PoisonError};
use std::time::Duration;

use axum::extract::{DefaultBodyLimit, Path, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use crossbeam_channel::Sender;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use serde::Serialize;
use tokio::task::JoinHandle;
use vital_bench::script::{Script, Step, write_script};
use vital_logic::Logic;
use vital_plans::Source;
use vital_procedures::Suite;
use vital_records::Round;
use vital_wires::hardware::{Asking, Question};

use super::about::About;
use super::bits;
use super::board::Board;
use super::guard::{Guard, Refusal};
use super::shared::{Command, Moment, Motion, Playing, SharedState};

const MOST_BYTES: usize = 4096;
const MOST_CONNECTIONS: usize = 200;
const LONGEST_IDLE: Duration = Duration::from_secs(15);
const FASTEST: u32 = 600;
const POLICY: &str = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'";
const SCRIPT: &str = "text/javascript";
const PAGE: [(&str, &str, &str); 18] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/panel.css", "text/css", include_str!("page/panel.css")),
    ("/main.js", SCRIPT, include_str!("page/main.js")),
    ("/link.js", SCRIPT, include_str!("page/link.js")),
    ("/dom.js", SCRIPT, include_str!("page/dom.js")),
    ("/board.js", SCRIPT, include_str!("page/board.js")),
    ("/arrows.js", SCRIPT, include_str!("page/arrows.js")),
    ("/holder.js", SCRIPT, include_str!("page/holder.js")),
    ("/menu.js", SCRIPT, include_str!("page/menu.js")),
    ("/circuit.js", SCRIPT, include_str!("page/circuit.js")),
    ("/tests.js", SCRIPT, include_str!("page/tests.js")),
    ("/wires.js", SCRIPT, include_str!("page/wires.js")),
    ("/round", "text/html; charset=utf-8", include_str!("page/round.html")),
    ("/round.css", "text/css", include_str!("page/round.css")),
    ("/round.js", SCRIPT, include_str!("page/round.js")),
    ("/task.js", SCRIPT, include_str!("page/task.js")),
    ("/results.js", SCRIPT, include_str!("page/results.js")),
    ("/outbox.js", SCRIPT, include_str!("page/outbox.js")),
];

pub(super) struct Site {
    pub(super) guard: Guard,
    pub(super) shared: SharedState,
    pub(super) about: About,
    pub(super) logic: Arc<Logic>,
    pub(super) suite: Arc<Suite>,
    pub(super) is_simulated: bool,
    pub(super) answers: Sender<String>,
    pub(super) asking: Asking,
}

type Shared = State<Arc<Site>>;

/// It runs on a thread of its own, for as long as the program does. Returns its address, with the token.
pub(super) fn start(site: Site, round: Round, listener: TcpListener) -> io::Result<String> {
    let url = format!("http://{}/?token={}", listener.local_addr()?, site.guard.token);
    let site = Arc::new(site);
    let api = Router::new()
        .route("/api/plan", get(async |site: Shared| Json(&site.about).into_response()))
        .route("/api/state/{after}", get(state))
        .route("/api/moment/{number}", get(moment))
        .route("/api/circuit/{relay}", get(circuit))
        .route("/api/script", get(script))
        .route("/api/{what}", post(obey))
        .merge(super::round::routes(round));
    let app = PAGE.iter().fold(api, |app, &(path, kind, text)| {
        app.route(path, get(async move || ([(header::CONTENT_TYPE, kind)], text)))
    });
    let app = app
        .layer(DefaultBodyLimit::max(MOST_BYTES))
        .layer(middleware::from_fn_with_state(Arc::clone(&site), admit))
        .with_state(site);

    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    listener.set_nonblocking(true)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) })?;
    std::thread::spawn(move || runtime.block_on(serve(listener, app)));
    Ok(url)
}

/// Idle connections must not use up the files that the program may have open.
async fn serve(listener: tokio::net::TcpListener, app: Router) {
    let mut open = VecDeque::<JoinHandle<_>>::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        open.retain(|connection| !connection.is_finished());
        if let Some(oldest) = (open.len() >= MOST_CONNECTIONS).then(|| open.pop_front()).flatten() {
            oldest.abort();
        }
        let mut http = hyper::server::conn::http1::Builder::new();
        let http = http.timer(TokioTimer::new()).header_read_timeout(LONGEST_IDLE);
        open.push_back(tokio::spawn(
            http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(app.clone())),
        ));
        // The one that was dropped is closed only once it has had a turn.
        tokio::task::yield_now().await;
    }
}

async fn admit(site: Shared, request: Request, next: Next) -> Result<Response, Refusal> {
    site.guard.check(request.headers(), !PAGE.iter().any(|it| it.0 == request.uri().path()))?;
    let mut response = next.run(request).await;
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    Ok(response)
}

pub(super) fn bad(why: impl ToString) -> Refusal {
    (StatusCode::BAD_REQUEST, why.to_string())
}

/// What the page asks for several times a second.
#[derive(Serialize)]
struct Update {
    motion: Motion,
    speed: u32,
    halt: Option<String>,
    is_parked: bool,
    /// Whether anything has been done that a reset would lose.
    has_work: bool,
    /// How long ago the plant last showed its board.
    age_ms: u64,
    question: Option<Prompt>,
    board: Arc<Board>,
    /// The lines that the page does not yet have.
    log: Vec<Moment>,
    playing: Option<Playing>,
}

#[derive(Serialize)]
struct Prompt {
    words: String,
    is_task: bool,
}

async fn state(site: Shared, Path(after): Path<u64>) -> Json<Update> {
    let question = site.asking.lock().unwrap_or_else(PoisonError::into_inner).clone();
    let state = site.shared.lock();
    Json(Update {
        motion: state.motion,
        speed: state.speed,
        halt: state.halt.clone(),
        is_parked: state.is_parked,
        has_work: !state.done.is_empty(),
        age_ms: state.shown_at.elapsed().as_millis() as u64,
        question: question.map(|(words, kind)| Prompt { words, is_task: kind == Question::Task }),
        board: Arc::clone(&state.board),
        log: state.log.iter().filter(|it| it.number > after).cloned().collect(),
        playing: state.playing.clone(),
    })
}

async fn moment(site: Shared, Path(number): Path<u64>) -> Result<Json<Arc<Board>>, Refusal> {
    let board = site
        .shared
        .lock()
        .log
        .iter()
        .find(|it| it.number == number)
        .map(|it| Arc::clone(&it.board));
    board.map(Json).ok_or_else(|| bad("that is too long ago"))
}

async fn circuit(site: Shared, Path(relay): Path<u32>) -> Result<Json<bits::Circuit>, Refusal> {
    let circuit = bits::circuit(&site.logic, relay as usize);
    circuit.map(Json).ok_or_else(|| bad("there is no such relay"))
}

async fn script(site: Shared) -> String {
    let (done, end) = {
        let state = site.shared.lock();
        (state.done.clone(), state.end)
    };
    write_script(site.suite.plan(), &done, end)
}

async fn obey(site: Shared, Path(what): Path<String>, text: String) -> Result<(), Refusal> {
    let command = match (&*what, &*text) {
        ("act", _) => actions(&site, &text)?,
        ("route", _) => Command::Route(
            site.suite
                .plan()
                .routes
                .position(|it| it.name == text)
                .ok_or_else(|| bad("there is no such route"))?,
        ),
        ("force", _) => force(&site, &text)?,
        ("reset", _) => Command::Reset,
        ("resume", _) => Command::Resume,
        ("test", "stop") => {
            let mut state = site.shared.lock();
            state.must_stop_test = state.is_testing();
            return Ok(());
        }
        ("test", _) => Command::Test(
            text.parse()
                .ok()
                .filter(|&it| it < site.suite.tests.len())
                .ok_or_else(|| bad("there is no such test"))?,
        ),
        ("answer", _) => {
            return site.answers.try_send(text).map_err(|_| bad("nothing has been asked"));
        }
        ("pace", _) => return set_pace(&site, &text),
        _ => return Err((StatusCode::NOT_FOUND, "there is no such control".into())),
    };
    site.shared.lock().send(command).map_err(|why| (StatusCode::CONFLICT, why.into()))
}

fn actions(site: &Site, text: &str) -> Result<Command, Refusal> {
    let script =
        Script::parse(&Source::new("the panel", text), site.suite.plan(), site.logic.links())
            .map_err(|problems| {
                bad(problems
                    .iter()
                    .map(|(_, it)| format!("{}. {}", it.message(), it.advice().unwrap_or_default()))
                    .collect::<String>())
            })?;
    let action = |step: &Step| match *step {
        Step::Act(action) => Some(Ok(action)),
        Step::Settle(_) => None,
        _ => Some(Err(bad("the panel takes only actions; use `vital run` to wait and check"))),
    };
    script.steps.iter().filter_map(action).collect::<Result<_, _>>().map(Command::Act)
}

/// Reads `1T_TR on`, `1T_TR off` or `1T_TR free`.
fn force(site: &Site, text: &str) -> Result<Command, Refusal> {
    let (name, level) = match text.split_once(' ') {
        Some((name, "on")) => (name, Some(true)),
        Some((name, "off")) => (name, Some(false)),
        Some((name, "free")) => (name, None),
        _ => return Err(bad("give a point, and on, off or free")),
    };
    let wire = site.about.wires.iter().find(|wire| wire.name == name && wire.can_be_forced);
    Ok(Command::Force(wire.ok_or_else(|| bad("no such point can be forced"))?.point, level))
}

fn set_pace(site: &Site, text: &str) -> Result<(), Refusal> {
    let mut state = site.shared.lock();
    state.motion = match (text, text.parse()) {
        _ if !site.is_simulated => return Err(bad("a real plant runs in real time")),
        ("pause", _) => Motion::Paused,
        ("step", _) if state.is_testing() => Motion::Step,
        ("scan" | "step", _) => Motion::Scan,
        (_, Ok(speed @ 1..=FASTEST)) => {
            state.speed = speed;
            Motion::Running
        }
        _ => return Err(bad(format!("give pause, scan, step, or a speed from 1 to {FASTEST}"))),
    };
    Ok(())
}
