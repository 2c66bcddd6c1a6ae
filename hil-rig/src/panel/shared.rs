//! What the plant and the web server share. Neither holds it for long, so neither keeps the other waiting.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use interlocking_core::{Millis, RouteId};
use serde::Serialize;
use vital_bench::{Action, Clock};
use vital_plant::io::Point;

use super::board::Board;

/// How far back the log can be stepped.
const MOST_MOMENTS: usize = 2000;
const MOST_QUEUED: usize = 64;

pub(super) enum Command {
    Act(Vec<Action>),
    /// Lines it, and then clears its signal.
    Route(RouteId),
    /// By its place in the suite.
    Test(usize),
    /// Holds a wire on or off, or lets it go.
    Force(Point, Option<bool>),
    Reset,
    /// Goes back from a failed test's board to the user's own plant.
    Resume,
}

/// How simulated time goes.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Motion {
    Running,
    Paused,
    /// Until the next scan, or the next step of a test.
    Scan,
    Step,
}

/// One line of the log.
#[derive(Clone, Serialize)]
pub(super) struct Moment {
    pub(super) number: u64,
    time: String,
    text: String,
    /// Whether it is a refusal, or something else that must be read.
    stands_out: bool,
    #[serde(skip)]
    pub(super) board: Arc<Board>,
}

#[derive(Clone, Default, Serialize)]
pub(super) struct Playing {
    pub(super) title: String,
    /// With the number of each, as not every step has words.
    pub(super) steps: Arc<Vec<(usize, String)>>,
    pub(super) at: usize,
    pub(super) result: Option<String>,
    /// Once a program has failed it: the circuit that is likeliest to be at fault, and why.
    pub(super) suspect: Option<(usize, String)>,
}

pub(super) struct State {
    pub(super) queue: VecDeque<Command>,
    pub(super) motion: Motion,
    pub(super) speed: u32,
    pub(super) board: Arc<Board>,
    pub(super) shown_at: Instant,
    pub(super) log: VecDeque<Moment>,
    /// What has been done by hand, and how long the plant has run.
    pub(super) done: Vec<(Millis, Action)>,
    pub(super) end: Millis,
    pub(super) playing: Option<Playing>,
    pub(super) must_stop_test: bool,
    /// Why the plant has stopped for good.
    pub(super) halt: Option<String>,
    /// Whether the board is that of a failed test, with the user's own plant put aside.
    pub(super) is_parked: bool,
    /// For each signal whose request is waiting, the route that was chosen for it, if one was.
    pub(super) requests: BTreeMap<String, Option<String>>,
    /// Writes a time.
    pub(super) clock: Box<dyn Fn(Millis) -> String + Send>,
}

#[derive(Clone)]
pub(super) struct SharedState(Arc<Mutex<State>>);

impl SharedState {
    pub(super) fn new(board: Board) -> Self {
        let (queue, log, done, end, playing, must_stop_test, halt) = Default::default();
        let (motion, board, shown_at) = (Motion::Running, Arc::new(board), Instant::now());
        Self(Arc::new(Mutex::new(State {
            queue,
            motion,
            speed: 1,
            board,
            shown_at,
            log,
            done,
            end,
            playing,
            must_stop_test,
            halt,
            is_parked: false,
            requests: BTreeMap::new(),
            clock: Box::new(|at| Clock(at).to_string()),
        })))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    pub(super) fn is_testing(&self) -> bool {
        self.playing.as_ref().is_some_and(|it| it.result.is_none())
    }

    pub(super) fn send(&mut self, command: Command) -> Result<(), &'static str> {
        match command {
            _ if self.is_testing() => Err("a test has the plant; stop it first"),
            _ if self.queue.len() >= MOST_QUEUED => {
                Err("the plant has not caught up with the last controls")
            }
            Command::Act(_) | Command::Route(_) if self.is_parked => {
                Err("this is the failed test's plant; press Back to my plant")
            }
            Command::Act(_) | Command::Route(_) if self.halt.is_some() => {
                Err("the plant has stopped; reset it")
            }
            command => {
                self.queue.push_back(command);
                Ok(())
            }
        }
    }

    pub(super) fn note(&mut self, at: Millis, text: String, stands_out: bool) {
        let number = self.log.back().map_or(1, |it| it.number + 1);
        self.log.drain(..self.log.len().saturating_sub(MOST_MOMENTS - 1));
        self.log.push_back(Moment {
            number,
            time: (self.clock)(at),
            text,
            stands_out,
            board: Arc::clone(&self.board),
        });
    }
}
