//! The control table: a row for each route, in the words that a railroad's own table would use.

mod compare;

use interlocking_core::{Ahead, LeverId, Millis, RouteId, TrackId};

pub use self::compare::{Comparison, compare, is_header};
use crate::{Plan, SignalKind, Worked};

/// The first nine are those of the first release, in its order.
pub const COLUMNS: [&str; 15] = [
    "route",
    "signal",
    "exit",
    "speed",
    "switches",
    "tracks",
    "time_s",
    "approach",
    "conflicts",
    "mph",
    "aspects",
    "traffic",
    "locks",
    "also_clear",
    "detectors",
];

/// One route, in names.
pub struct Row<'a> {
    pub name: &'a str,
    pub signal: &'a str,
    pub exit: Option<&'a str>,
    pub speed: String,
    pub mph: Option<u16>,
    pub switches: Vec<(&'a str, String)>,
    pub tracks: Vec<&'a str>,
    pub time: Millis,
    pub approach: Vec<&'a str>,
    pub conflicts: Vec<&'a str>,
    /// Each with what must lie ahead for it, and its lamps.
    pub aspects: Vec<(&'a str, String, String)>,
    pub traffic: Vec<String>,
    pub locks: Vec<String>,
    pub also_clear: Vec<&'a str>,
    pub detectors: Vec<&'a str>,
}

pub fn track_names<'a>(plan: &'a Plan, tracks: &[TrackId]) -> Vec<&'a str> {
    tracks.iter().map(|&track| &*plan.tracks[track].name).collect()
}

/// What holds a lever that has no machine, with its time and its approach.
pub fn lock_words(plan: &Plan, id: LeverId) -> Option<String> {
    let lever = &plan.levers[id];
    if let Some(side) = lever.clamp() {
        return Some(format!("{} clamped {side}", lever.name));
    }
    let Some(lock) = lever.time_lock() else {
        return (lever.worked == Worked::OperatorLock).then(|| format!("{} operator", lever.name));
    };
    let mut words = format!("{} {}", lever.name, lock.time);
    words.extend(lock.leaving.map(|signal| format!(" signal {}", plan.signals[signal].name)));
    if !lock.approach.is_empty() {
        words += &format!(" approach {}", track_names(plan, &lock.approach).join(" "));
    }
    words.extend(lock.releasing.map(|track| format!(" releasing {}", plan.tracks[track].name)));
    Some(words)
}

impl<'a> Row<'a> {
    pub fn of(plan: &'a Plan, id: RouteId) -> Self {
        let (route, book) = (&plan.routes[id], &plan.rulebook);
        let signal = &plan.signals[route.signal];
        let aspect = |aspect, when: String| {
            let lamps = plan.form(route.signal, aspect).unwrap_or_default();
            (&*book.aspects[aspect].name, when, format!("{lamps:.*}", signal.heads))
        };
        let by_next = route.aspects.iter().map(|&(ahead, shown)| match ahead {
            Ahead::Speed(speed) => aspect(shown, format!("next {}", book.word(speed))),
            Ahead::Short => aspect(shown, "next short".into()),
        });
        let call_on = signal.call_on.map(|shown| aspect(shown, "call-on".into()));
        Self {
            name: &route.name,
            signal: &signal.name,
            exit: route.exit.map(|exit| &*plan.signals[exit].name),
            speed: book.word(route.speed),
            mph: route.mph(),
            switches: route
                .levers
                .iter()
                .map(|&(id, side)| (&*plan.levers[id].name, side.to_string()))
                .collect(),
            tracks: track_names(plan, &route.tracks),
            time: signal.time,
            approach: track_names(plan, &signal.approach),
            conflicts: plan
                .conflicts(id)
                .into_iter()
                .map(|other| &*plan.routes[other].name)
                .collect(),
            aspects: by_next.chain(call_on).collect(),
            traffic: route.traffic.iter().map(|&traffic| plan.direction(traffic)).collect(),
            locks: route.levers.iter().filter_map(|&(lever, _)| lock_words(plan, lever)).collect(),
            also_clear: track_names(plan, &route.watches),
            detectors: plan.detectors_of(id).map(|id| &*plan.detectors[id].name).collect(),
        }
    }

    /// The items under each of [`COLUMNS`].
    pub fn cells(&self) -> [Vec<String>; COLUMNS.len()] {
        let owned = |names: &[&str]| Vec::from_iter(names.iter().map(|&name| name.to_owned()));
        let mut aspects = Vec::new();
        for &(name, ..) in &self.aspects {
            aspects.extend((!aspects.contains(&name)).then_some(name));
        }
        [
            owned(&[self.name]),
            owned(&[self.signal]),
            owned(self.exit.as_slice()),
            vec![self.speed.clone()],
            self.switches.iter().map(|(lever, position)| format!("{lever} {position}")).collect(),
            owned(&self.tracks),
            vec![(self.time.0 as f64 / 1000.0).to_string()],
            owned(&self.approach),
            owned(&self.conflicts),
            self.mph.iter().map(u16::to_string).collect(),
            owned(&aspects),
            self.traffic.clone(),
            self.locks.clone(),
            owned(&self.also_clear),
            owned(&self.detectors),
        ]
    }
}

/// As in `approach locking on W1T, 240 s`.
pub fn locking_words(plan: &Plan, signal: &crate::Signal) -> String {
    let locking = match track_names(plan, &signal.approach) {
        tracks if tracks.is_empty() => "time locking".into(),
        tracks => format!("approach locking on {}", tracks.join(", ")),
    };
    let kind = match signal.kind {
        SignalKind::Intermediate => return "intermediate".into(),
        SignalKind::Home => "",
        SignalKind::Automatic => "automatic, ",
        SignalKind::Leaving(_) => "leaving signal, ",
    };
    format!("{kind}{locking}, {}", signal.time)
}
