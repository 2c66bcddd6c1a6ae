//! Reads the plan and its table of routes, and refuses what the circuits do not provide for.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::{Map, Value};

/// A plan with its routes. Unknown keys are refused, since each would need circuits of its own.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plant {
    #[serde(default)]
    pub timing: Timing,
    pub tracks: BTreeMap<String, Track>,
    pub switches: BTreeMap<String, Switch>,
    #[serde(default)]
    diamonds: BTreeMap<String, Diamond>,
    pub signals: BTreeMap<String, Signal>,
    #[serde(skip)]
    pub routes: Vec<Route>,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Timing {
    pub loss_of_shunt_s: u32,
    pub switch_cutoff_s: u32,
}

impl Default for Timing {
    fn default() -> Self {
        Self { loss_of_shunt_s: 6, switch_cutoff_s: 30 }
    }
}

/// The circuits need only a track's name. This type refuses a loss-of-shunt time of its own.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Track {}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Switch {
    pub track: String,
    lever: Option<String>,
    speed: Option<Speed>,
}

#[derive(Deserialize)]
struct Diamond {
    track: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Signal {
    pub into: String,
    pub time_s: u32,
    #[serde(default)]
    pub approach: Vec<String>,
}

#[derive(Deserialize)]
pub struct Route {
    pub name: String,
    pub signal: String,
    pub exit: Option<String>,
    pub switches: BTreeMap<String, Position>,
    pub tracks: Vec<String>,
    pub conflicts: Vec<String>,
}

#[derive(Deserialize, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
pub enum Speed {
    Slow,
    Medium,
    Limited,
    Normal,
}

#[derive(Deserialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "lowercase")]
pub enum Position {
    Normal,
    Reverse,
}

impl Position {
    /// The letter of this position in a relay's name, and then that of the other.
    pub fn letters(self) -> (char, char) {
        match self {
            Self::Normal => ('N', 'R'),
            Self::Reverse => ('R', 'N'),
        }
    }
}

/// Whether a signal governs eastward (`E`) or westward (`W`), which its name must tell.
pub fn direction(signal: &str) -> Option<char> {
    signal.chars().find(char::is_ascii_alphabetic).filter(|letter| "EW".contains(*letter))
}

impl Plant {
    pub fn read(plan: &str, table: &str) -> Result<Self, String> {
        let mut plant: Self = serde_json::from_value(plan_as_json(plan)?)
            .map_err(|error| format!("the generator does not handle this plan: {error}"))?;
        plant.routes = serde_json::from_str::<Value>(table)
            .and_then(|table| Vec::deserialize(&table["routes"]))
            .map_err(|error| format!("this is not a table of routes: {error}"))?;

        for signal in plant.signals.keys() {
            if direction(signal).is_none() {
                return Err(format!("signal {signal} needs E or W after its number"));
            }
            if plant.routes_from(signal).next().is_none() {
                return Err(format!("signal {signal} has no route in the table"));
            }
        }
        for route in &plant.routes {
            if route.exit.as_ref().is_some_and(|exit| direction(exit) != direction(&route.signal)) {
                return Err(format!(
                    "route {} ends at a signal of the other direction",
                    route.name
                ));
            }
        }
        Ok(plant)
    }

    pub fn routes_from(&self, signal: &str) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(move |route| route.signal == signal)
    }

    /// The routes of one direction that take a track.
    pub fn routes_over(&self, track: &str, way: char) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(move |route| {
            direction(&route.signal) == Some(way) && route.tracks.iter().any(|name| name == track)
        })
    }

    /// The tracks of all of a signal's routes.
    pub fn reach(&self, signal: &str) -> BTreeSet<&str> {
        self.routes_from(signal).flat_map(|route| &route.tracks).map(String::as_str).collect()
    }

    /// Each switch end, as its lever, its name and its entry in the plan.
    pub fn ends(&self) -> impl Iterator<Item = (&str, &str, &Switch)> {
        self.switches
            .iter()
            .map(|(name, end)| (end.lever.as_deref().unwrap_or(name), name.as_str(), end))
    }

    pub fn has_diamond(&self, track: &str) -> bool {
        self.diamonds.values().any(|diamond| diamond.track == track)
    }

    pub fn levers_in(&self, track: &str) -> impl Iterator<Item = &str> {
        self.ends().filter(move |(_, _, end)| end.track == track).map(|(lever, ..)| lever)
    }

    /// The positions that a route needs of the levers in one of its tracks.
    pub fn lie_in(&self, route: &Route, track: &str) -> Vec<(&str, Position)> {
        self.levers_in(track)
            .filter_map(|lever| Some((lever, *route.switches.get(lever)?)))
            .collect()
    }

    /// The lowest speed of the switches that a route takes reversed.
    pub fn speed(&self, route: &Route) -> Speed {
        self.ends()
            .filter(|(lever, ..)| route.switches.get(*lever) == Some(&Position::Reverse))
            .filter(|(_, _, end)| route.tracks.contains(&end.track))
            .map(|(_, _, end)| end.speed.unwrap_or(Speed::Slow))
            .min()
            .unwrap_or(Speed::Normal)
    }
}

/// The keys that bear on no circuit once the routes are known, as `table.key`.
const PASSED_OVER: [&str; 15] = [
    ".design",
    ".joints",
    ".format",
    ".name",
    ".railroad",
    "timing.scan_ms",
    "tracks.ends",
    "tracks.length_ft",
    "tracks.speed_mph",
    "tracks.grade",
    "switches.points",
    "switches.normal",
    "switches.reverse",
    "switches.throw_s",
    "signals.at",
];

/// The plan, without what bears on no circuit.
fn plan_as_json(text: &str) -> Result<Value, String> {
    let mut plan: Map<_, _> = toml::from_str(text).map_err(|error| error.to_string())?;
    let matters = |table: &str, key: &str| !PASSED_OVER.contains(&&*format!("{table}.{key}"));
    plan.retain(|key, _| matters("", key));
    for (table, entries) in &mut plan {
        let Some(entries) = entries.as_object_mut() else { continue };
        entries.retain(|key, _| matters(table, key));
        for entry in entries.values_mut().filter_map(Value::as_object_mut) {
            entry.retain(|key, _| matters(table, key));
        }
    }
    Ok(plan.into())
}
