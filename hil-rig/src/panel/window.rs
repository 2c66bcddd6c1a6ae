//! Shows the bench on the desk as it runs, and holds simulated time to the pace that is asked for.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::sleep;
use std::time::{Duration, Instant};

use vital_bench::{Bench, Halt, Happening};
use vital_plant::diagram::Diagram;
use vital_plant::io::Point;

use super::board::Board;
use super::shared::{Motion, SharedState};

pub(super) const REFRESH: Duration = Duration::from_millis(40);

pub(super) struct Window {
    pub(super) shared: SharedState,
    diagram: Diagram,
    /// How much of the bench's log has been shown, and when the next scan is due.
    place: Mutex<(usize, Instant)>,
}

impl Window {
    pub(super) fn new(bench: &Bench, diagram: Diagram) -> Self {
        Self {
            shared: SharedState::new(Board::of(bench, &diagram)),
            diagram,
            place: Mutex::new((0, Instant::now())),
        }
    }

    /// For a bench whose log is empty.
    pub(super) fn rewind(&self) {
        self.place.lock().unwrap_or_else(PoisonError::into_inner).0 = 0;
    }

    pub(super) fn show(&self, bench: &Bench) {
        let seen = std::mem::replace(
            &mut self.place.lock().unwrap_or_else(PoisonError::into_inner).0,
            bench.log().len(),
        );
        let events = bench.log().get(seen..).unwrap_or(bench.log());
        if events.is_empty() && self.shared.lock().shown_at.elapsed() < REFRESH {
            return;
        }
        let mut board = Board::of(bench, &self.diagram);
        let mut state = self.shared.lock();
        board.time = (state.clock)(bench.now());
        board.requests.clone_from(&state.requests);
        (state.board, state.shown_at) = (Arc::new(board), Instant::now());
        for event in events {
            let stands_out = matches!(
                event.what,
                Happening::Refused(_)
                    | Happening::Authority(_)
                    | Happening::Buses(Some(_))
                    | Happening::Unheeded(_)
                    | Happening::Changed(Point::Alarm(_), true)
            );
            state.note(event.at, bench.words(event.what), stands_out);
        }
    }

    /// After a scan, or before the step of a test that has this number.
    pub(super) fn look(&self, bench: &Bench, step: Option<usize>) -> Result<(), Halt> {
        self.show(bench);
        let speed = {
            let mut state = self.shared.lock();
            let playing = state
                .playing
                .as_mut()
                .zip(step)
                .filter(|(it, step)| it.steps.binary_search_by_key(step, |it| it.0).is_ok());
            let is_new_step = playing.map(|(it, step)| it.at = step).is_some();
            if state.motion == Motion::Scan && step.is_none()
                || state.motion == Motion::Step && is_new_step
            {
                state.motion = Motion::Paused;
            }
            if state.motion == Motion::Step { u32::MAX } else { state.speed }
        };
        if step.is_none() && bench.hardware().is_none() {
            self.keep_pace(Duration::from_millis(bench.plan().timing.scan.0) / speed);
        }
        loop {
            let mut state = self.shared.lock();
            if std::mem::take(&mut state.must_stop_test) {
                return Err(Halt::Unable("it was stopped from the panel".into()));
            }
            if state.motion != Motion::Paused || !state.is_testing() {
                return Ok(());
            }
            drop(state);
            sleep(REFRESH);
            self.show(bench);
        }
    }

    /// Time that was lost in a pause is not made up.
    fn keep_pace(&self, period: Duration) {
        let (now, mut place) =
            (Instant::now(), self.place.lock().unwrap_or_else(PoisonError::into_inner));
        place.1 = place.1.max(now.checked_sub(REFRESH).unwrap_or(now)) + period;
        sleep(place.1.saturating_duration_since(now));
    }
}
