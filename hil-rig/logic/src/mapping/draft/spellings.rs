//! What railroads call the elements of a plant, and the bits of each.

use interlocking_core::{Device, Head, Lamp, SignalId, TrackId};
use vital_plans::{Named, Plan};
use vital_plant::diagram::distances_ft;
use vital_plant::io::{Control, Point};

/// What follows an element's name, by our own designation. `~` marks a bit that means the opposite.
const SUFFIXES: &[(&str, &[&str])] = &[
    ("TR", &["", "R", "I", "RI", "IN", "PI", "RPI", "P", "PR", "TI"]),
    ("TK", &["K", "~KR", "~PS", "~PSR", "~P", "~PR", "~TP"]),
    ("NWP", &["NWPR", "NWPI", "NI", "NWI"]),
    ("RWP", &["RWPR", "RWPI", "RI", "RWI"]),
    ("SEL", &["SELI", "NJP", "NJPI", "NJPR", "MI"]),
    ("NW", &["NWO", "NWR", "NWRO", "NWOUT"]),
    ("RW", &["RWO", "RWR", "RWRO", "RWOUT"]),
    ("NWZ", &["NWZR", "NWSR", "NWS"]),
    ("RWZ", &["RWZR", "RWSR", "RWS"]),
    ("NWK", &["NWCK", "NWCKR", "NWC", "NWCR"]),
    ("RWK", &["RWCK", "RWCKR", "RWC", "RWCR"]),
    ("RGP", &["RGPR", "RGPI", "RGI"]),
    ("GZ", &["GZR", "GSR", "GS", "HZ"]),
    ("STZ", &["STOPZ", "STOP"]),
    ("BLZ", &["BZ", "BON", "BS", "TBON", "TBS"]),
    ("UBZ", &["UZ", "BOFF", "BSO", "TBOFF", "TBSO"]),
    ("BK", &["BLK", "BKR", "TBK", "TBKR", "B"]),
    ("OLP", &["OLPR", "OLR", "OL"]),
    ("LK", &["TEK", "~LKR", "~LSKR", "~AS", "~ASR", "~L", "~LR"]),
    ("GK", &["GKR", "~RGPK", "~RGPKR"]),
    ("TEK", &["TEKR"]),
    ("COZ", &["COS", "COSR", "COZR"]),
    ("FLZ", &["FLTS", "FLTZ", "FLS", "FLZR"]),
    ("WLZ", &["DOOR"]),
    ("WL", &["WLOUT", "WLO", "WLR"]),
];

/// Bits that serve a whole plant, and so have no element's name in theirs.
const WHOLE: &[(&str, &[&str])] = &[
    ("TRACK_POWER", &["POR", "POPR", "TPOR"]),
    ("STZ", &["STOP", "STOPR", "STOPZ"]),
    ("FLZ", &["FLTS", "FLTZ", "FLZ"]),
    ("TEK", &["TEK", "TEKR"]),
    ("POK", &["POK", "P0K", "~POKR"]),
    ("LOK", &["LOK", "L0K", "~LOKR"]),
    ("LKEY", &["LPLOCAL", "LOCAL", "LOCALI", "LCZ"]),
    ("OKEY", &["LPREMOTE", "REMOTE", "REMOTEI"]),
    ("LCK", &["LCK", "MOK", "MOKR"]),
    ("OCK", &["~LCK", "~MOK", "~MOKR"]),
];
/// What a bit from a local panel starts with. The rest is as the office's control has it.
const LOCAL: [&str; 2] = ["LP", "LCP"];

/// In upper case, with no `_`, `.` or `-`.
pub(super) fn bare(name: &str) -> String {
    name.replace(['_', '.', '-'], "").to_ascii_uppercase()
}

pub(super) struct Speller<'a> {
    plan: &'a Plan,
    /// How far each joint is from the left end.
    distances: Vec<f64>,
}

impl<'a> Speller<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        Self { plan, distances: distances_ft(plan) }
    }

    /// The bare names that a point's bit may have, the likeliest first, and whether it means the same.
    pub(super) fn of_point(&self, point: Point) -> Vec<(String, bool)> {
        if let Point::Control(local @ Control::Local(_)) = point {
            let office = self.of_point(Point::Control(local.office()));
            let with =
                |start| office.iter().map(move |(name, front)| (format!("{start}{name}"), *front));
            return LOCAL
                .into_iter()
                .flat_map(with)
                .chain([(bare(&point.name(self.plan)), true)])
                .collect();
        }
        let name = point.name(self.plan);
        let letters =
            point.element().and(name.rsplit_once('_')).map_or(&*name, |(_, letters)| letters);
        let usual =
            SUFFIXES.iter().filter(|(ours, _)| *ours == letters).flat_map(|(_, theirs)| *theirs);
        let mut suffixes = Vec::from_iter([letters].iter().chain(usual).map(|it| it.to_string()));
        if let Point::Lamp(id, Lamp(head, _)) | Point::Red(id, head) = point {
            let colour = &letters[1..2];
            let of_head = |head: &&str| ["E", "EO", ""].map(|end| format!("{head}{colour}{end}"));
            suffixes.extend(self.head_letters(id, head).iter().flat_map(of_head));
        }
        let mut stems = point.element().map(|element| self.of_element(element)).unwrap_or_default();
        // The block on a track that leads away is often named for the signal that stands at it: `2TB`.
        if let Point::Blocked(Device::Track(id))
        | Point::Control(
            Control::Block(Device::Track(id)) | Control::Unblock(Device::Track(id)),
        ) = point
        {
            let signals = self.plan.signals.iter().filter(|signal| signal.rear == Some(id));
            stems.extend(signals.map(|signal| bare(&signal.name) + "T"));
        }
        let mut spellings = Vec::new();
        for stem in stems {
            let spell = |it: &String| {
                (format!("{stem}{}", it.trim_start_matches('~')), !it.starts_with('~'))
            };
            spellings.extend(suffixes.iter().map(spell));
        }
        let whole =
            WHOLE.iter().filter(|(ours, _)| *ours == letters).flat_map(|(_, theirs)| *theirs);
        spellings.extend(whole.map(|it| (it.trim_start_matches('~').into(), !it.starts_with('~'))));
        spellings
    }

    fn head_letters(&self, id: SignalId, head: Head) -> &'static [&'static str] {
        match (head as usize, self.plan.signals[id].heads) {
            (0, 1) => &["", "A", "U"],
            (0, _) => &["A", "U", "T"],
            (1, 2) => &["B", "L"],
            (1, _) => &["B", "M"],
            _ => &["C", "L"],
        }
    }

    /// `R` for a signal that governs moves to the right, and else `L`.
    fn way(&self, id: SignalId) -> Option<char> {
        let first = &self.plan.routes[*self.plan.signals[id].routes.first()?].sections[0];
        Some(
            if self.distances[usize::from(first.exit)] > self.distances[usize::from(first.entry)] {
                'R'
            } else {
                'L'
            },
        )
    }

    /// How far the middle of a track is from the left end.
    pub(super) fn place(&self, id: TrackId) -> f64 {
        let layout = &self.plan.layout;
        let joints = layout
            .joints
            .keys()
            .filter(|&joint| layout.elements_at(joint).any(|it| layout.elements[it].track == id));
        let places = Vec::from_iter(joints.map(|joint| self.distances[usize::from(joint)]));
        places.iter().sum::<f64>() / places.len().max(1) as f64
    }

    /// `L` or `R`, for a track on that side of signals that all stand at one joint.
    fn side(&self, id: TrackId) -> Option<String> {
        let at = self.plan.signals.first()?.at;
        let is_one_place = self.plan.signals.iter().all(|signal| signal.at == at);
        is_one_place.then(|| {
            if self.place(id) < self.distances[usize::from(at)] { "L" } else { "R" }.into()
        })
    }

    pub(super) fn of_element(&self, element: Named) -> Vec<String> {
        let (plan, own) = (self.plan, bare(self.plan.name(element)));
        let mut stems = vec![own.clone()];
        match element {
            Named::Device(Device::Signal(id)) => {
                let Some(way) = self.way(id) else { return stems };
                // As in 2WA: the lever, the way that it faces, and which of several it is.
                let (number, rest) =
                    own.split_at(own.find(|c: char| !c.is_ascii_digit()).unwrap_or(own.len()));
                let which = rest.strip_prefix(['E', 'W', 'N', 'S', 'L', 'R']).unwrap_or(rest);
                stems.extend([format!("{number}{way}{which}"), format!("{number}{way}")]);
                let alike = plan.signals.keys().filter(|&other| self.way(other) == Some(way));
                if alike.count() == 1 || !which.is_empty() {
                    stems.extend([format!("{way}{which}"), way.into()]);
                }
            }
            Named::Device(Device::Track(id)) => {
                stems.extend(
                    own.strip_suffix('T')
                        .filter(|it| !it.ends_with(|c: char| c.is_ascii_digit()))
                        .map(String::from),
                );
                let is_only_os = plan.tracks.iter().filter(|track| track.interlocked).count() == 1;
                if is_only_os && plan.tracks[id].interlocked {
                    stems.extend(["OST".into(), "OS".into()]);
                }
                stems.extend(self.side(id).map(|side| side + "T"));
            }
            Named::Switch(_) | Named::Device(Device::Lever(_)) => {
                let track = match element {
                    Named::Switch(id) => Some(plan.switches[id].track),
                    Named::Device(Device::Lever(id)) => plan.levers[id].tracks.first().copied(),
                    _ => None,
                };
                stems.extend((plan.switches.len() == 1).then(|| "SW".into()));
                stems.extend(track.and_then(|track| self.side(track)));
            }
            Named::Line(_) | Named::Place(_) | Named::Detector(_) => {}
        }
        stems
    }
}
