//! Turns the rows of a download into the changes of points, a moment at a time, and plays them.

use std::collections::VecDeque;

use interlocking_core::Millis;
use vital_bench::Playback;
use vital_plant::io::{Control, Flow, Point};

use super::rows::Rows;
use super::{EventLog, LogError};

/// A clock that counts whole seconds hides the order of what it stamps alike, so the rows' order tells it.
const COARSE: Millis = Millis::seconds(1);
/// No more rows than this are read ahead.
const MOST_AHEAD: usize = 4096;

#[derive(Clone, Copy)]
struct Event {
    at: Millis,
    /// `None` where another run begins.
    change: Option<(usize, bool)>,
}

pub struct Player<'a> {
    log: &'a EventLog,
    rows: Rows,
    next: Option<Event>,
    /// The rest of one time's rows, and the first of the next.
    ahead: VecDeque<Event>,
    states: Vec<bool>,
    /// For each bit, the places among the log's points of those that it tells of.
    readers: Vec<Vec<usize>>,
    /// How the circuit of each of those points last stood.
    levels: Vec<bool>,
    pub playback: Playback,
}

impl<'a> Player<'a> {
    pub fn new(log: &'a EventLog) -> Result<Self, LogError> {
        let mut states = log.first_states.clone();
        let mut readers = vec![Vec::new(); states.len()];
        for (at, (point, circuit)) in log.points.iter().enumerate() {
            for bit in circuit.bits() {
                readers[bit].push(at);
                // A control in the very first row may be a new one, and must not be lost.
                states[bit] &= point.flow() != Flow::Control;
            }
        }
        let levels =
            Vec::from_iter(log.points.iter().map(|(_, it)| it.is_closed(&|bit| states[bit])));
        let first = Vec::from_iter(log.points.iter().map(|it| it.0).zip(levels.iter().copied()));
        let playback =
            Playback::new(&log.logic, &first, log.resolution).map_err(|why| log.error(why))?;
        let rows = Rows::open(&log.path, log.order).map_err(|why| log.error(why))?;
        let mut player = Self {
            log,
            rows,
            next: None,
            ahead: VecDeque::new(),
            states,
            readers,
            levels,
            playback,
        };
        player.read()?;
        Ok(player)
    }

    fn read(&mut self) -> Result<(), LogError> {
        if self.ahead.len() <= 1 {
            let mut last =
                self.ahead.back().or(self.next.as_ref()).map_or(Millis::ZERO, |it| it.at);
            while self.ahead.len() < MOST_AHEAD
                && self.ahead.front().is_none_or(|first| first.at == last)
                && let Some(event) = self.read_row(last)?
            {
                last = event.at;
                self.ahead.push_back(event);
            }
            self.put_throws_first();
        }
        self.next = self.ahead.pop_front();
        Ok(())
    }

    /// A recorder writes one scan in the order of its bits, so a motor may stand above its own control.
    fn put_throws_first(&mut self) {
        if self.log.resolution < COARSE || self.ahead.iter().any(|it| it.change.is_none()) {
            return;
        }
        let is_throw = |&number: &usize| matches!(self.log.points[number].0, Point::Control(it) if matches!(it.office(), Control::Throw(..)));
        let throws = |(bit, _): (usize, bool)| self.readers[bit].iter().any(is_throw);
        self.ahead.make_contiguous().sort_by_key(|it| (it.at, !it.change.is_some_and(throws)));
    }

    /// The next row that tells of anything. It is taken to be no earlier than the `last`.
    fn read_row(&mut self, last: Millis) -> Result<Option<Event>, LogError> {
        let (log, rows) = (self.log, &mut self.rows);
        while rows.next_event().map_err(|why| log.error(why))? {
            let (moment, _) = rows.moment().map_err(|why| log.error(why))?;
            let at = last.max(Millis(moment.duration_since(log.start).as_millis().max(0) as u64));
            let change = match log.numbers.get(&rows.bit().to_ascii_uppercase()) {
                Some(&bit) => Some((bit, rows.state().map_err(|why| log.error(why))?)),
                None if rows.bit() == EventLog::START => None,
                None => continue,
            };
            return Ok(Some(Event { at, change }));
        }
        Ok(None)
    }

    /// When the next thing happens. `None` once the recording is over.
    pub fn next_at(&self) -> Option<Millis> {
        self.next.map(|event| event.at)
    }

    /// Plays all that was recorded up to that time, and at it.
    pub fn play_to(&mut self, end: Millis) -> Result<(), LogError> {
        while let Some(at) = self.next_at().filter(|&at| at <= end) {
            self.playback.bench().take_log();
            self.play_moment(at)?;
            if self.next.is_none() {
                self.playback.run_to(self.log.length + Millis(1));
                self.playback.finish();
            }
        }
        self.playback.run_to(end.min(self.log.length));
        Ok(())
    }

    /// Plays the rows that have the next time, up to any that tells of a bit again.
    pub fn play_moment(&mut self, at: Millis) -> Result<(), LogError> {
        let (mut moved, mut starts_afresh) = (Vec::new(), false);
        while let Some(event) = self.next.filter(|event| event.at == at) {
            match event.change {
                Some((bit, state)) if self.states[bit] == state => {}
                Some((bit, _)) if moved.contains(&bit) => break,
                _ if !moved.is_empty()
                    && (event.change.is_none() || self.log.resolution >= COARSE) =>
                {
                    break;
                }
                Some((bit, state)) => {
                    self.states[bit] = state;
                    moved.push(bit);
                }
                None => starts_afresh = true,
            }
            self.read()?;
        }
        let mut changes = Vec::<(Point, bool)>::new();
        for &number in moved.iter().flat_map(|&bit| &self.readers[bit]) {
            let (point, circuit) = &self.log.points[number];
            let level = circuit.is_closed(&|bit| self.states[bit]);
            let has_moved = std::mem::replace(&mut self.levels[number], level) != level;
            changes.extend(
                (has_moved && (level || point.flow() != Flow::Control)).then_some((*point, level)),
            );
        }
        match starts_afresh {
            true => self.playback.start(at, &changes),
            false => self.playback.take(at, &changes),
        }
        Ok(())
    }
}
