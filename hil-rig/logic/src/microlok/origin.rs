//! What circuits remember of the program that they were drawn from.

use std::collections::HashMap;
use std::sync::Arc;

use interlocking_core::{Millis, Name};
use vital_plans::{Doubt, Hazard, Source};
use vital_plant::io::Point;

use super::{Expression, Program};
use crate::Logic;
use crate::mapping::{Crosses, Fitting};

/// Where a program's circuits came from, and what fitting it to a plan brought to light.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The program, with the bits and equations that stand for its links, its blocks and its system.
    pub program: Program,
    /// For each of its bits, what stands for a front contact of it, by the numbers of the relays.
    pub contacts: Vec<Expression>,
    /// For each of its equations, the relay that has it for its circuit.
    pub coils: Vec<Option<Name>>,
    /// The links that a script can break.
    pub links: Vec<Link>,
    /// The most that word from one unit takes to reach another, and to come back.
    pub lag: Millis,
    /// The same, leaving out the links to the office.
    pub vital_lag: Millis,
    /// The timers that end the pulses in which controls are delivered.
    pub pulses: Vec<Name>,
    /// If another version of the program stands beside it, how the two are compared.
    pub twins: Option<Twins>,
    /// For each [`Name::Bit`], the program's own bit that it is or serves.
    pub owners: Vec<Written>,
    /// The relays at points that the built-in circuits never have, by the name of the point.
    pub terminals: HashMap<String, Name>,
    /// Each list is the controls that the program cannot tell apart, and so are one lever.
    pub joined: Vec<Vec<Name>>,
    /// Each pair of indications that the program gives on one bit.
    pub shared: Vec<[Point; 2]>,
    /// The doubts that can be seen from the program's text.
    pub doubts: Vec<Doubt>,
    /// What is taken on trust. Each is a doubt if a safety rule rests on it.
    pub assumptions: Vec<Assumption>,
    /// The same program with the inputs by which those can be made untrue, if there are any.
    pub unassuming: Option<Arc<Logic>>,
    /// The crosses between detection wires that its inputs do not show end by end.
    pub crosses: Crosses,
    /// How its bits meet the points, the code lines and the rails.
    pub fitting: Fitting,
    /// What no result shows anything of.
    pub not_covered: Vec<String>,
    /// What the reader of a result should know, although it fails nothing.
    pub remarks: Vec<String>,
}

/// Something that is taken to be so when a program is run, and need not be so on site.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// The kind of doubt that it may be.
    pub hazard: Hazard,
    /// The bit that it is about.
    pub thing: String,
    /// The inputs of [`Origin::unassuming`] that make it untrue.
    pub inputs: Vec<Name>,
    /// What may be so instead, in words.
    pub instead: String,
    /// What would make it needless.
    pub mend: String,
}

/// Two versions of a program in one list of circuits.
#[derive(Clone, Debug, Default)]
pub struct Twins {
    /// The relays that have one name in both, the old first.
    pub relays: Vec<[Name; 2]>,
    /// The relays that are up while the two disagree about an output, and how.
    pub alarms: Vec<(Name, String)>,
}

/// A link between two units, or from one to something that is not simulated.
#[derive(Clone, Debug)]
pub struct Link {
    /// What a script may call it. The first is for messages.
    pub names: Vec<String>,
    /// An input that is up while no message gets through.
    pub broken: Name,
    /// One that is up if that has been so for its whole stale time.
    pub stale: Name,
    /// That time.
    pub stale_time: Millis,
    /// Whether it is on the way to the office: it has no vital bit, or a non-vital unit at one end.
    pub serves_office: bool,
}

impl Link {
    /// A design must already bear with a train that goes unseen for this long (49 CFR 236.309).
    pub const BRIEF_HOLD: Millis = Millis::seconds(5);

    /// Whether it is vital, and goes on giving its last data for long enough to deceive the locking.
    pub fn holds_long(&self) -> bool {
        !self.serves_office && self.stale_time > Self::BRIEF_HOLD
    }

    /// Whether a script may call it this.
    pub fn is_called(&self, name: &str) -> bool {
        self.names.iter().any(|own| own.eq_ignore_ascii_case(name))
    }
}

/// A bit, as the program has it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Written {
    /// The byte of the text where it is assigned, or else declared.
    pub offset: usize,
    /// Its name.
    pub name: String,
}

impl Written {
    /// As in `2RHR (cp.ml2:117)`.
    pub fn cite(&self, source: &Source) -> String {
        format!("{} ({})", self.name, self.place(source))
    }

    /// As in `cp.ml2:117`.
    pub fn place(&self, source: &Source) -> String {
        let file = source.file_at(self.offset).0.rsplit(['/', '\\']).next().unwrap_or_default();
        format!("{file}:{}", source.line_of(self.offset))
    }
}
