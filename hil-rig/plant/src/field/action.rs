//! What is done by hand, out on the track.

use interlocking_core::{
    Bulb, Desk, DetectorId, Device, LeverId, LineId, PlaceId, Position, SignalId, SwitchId, TrackId,
};
use vital_plans::{Named, Plan, SwitchKind};

use super::{Gap, Rod};
use crate::io::{Turnout, bulb_words, desk_words, noun};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FieldAction {
    /// Puts the 0.06 ohm shunt on, or takes it off.
    Shunt(TrackId, bool),
    /// The same, at the clearance point of a turnout.
    Foul(SwitchId, bool),
    /// Opens the circuit of the track relay at its test terminal, or closes it.
    Open(TrackId, bool),
    /// Breaks the fouling wires of a turnout, or mends them.
    Unbond(SwitchId, bool),
    /// Puts a gauge in one side of the points, or takes it out.
    Obstruct(SwitchId, Option<(Position, Gap)>),
    /// Holds the closed point open, or a bridge's rails out of line, with the machine locked.
    Pry(SwitchId, Gap),
    /// Draws a bridge's locks from their seats.
    Unseat(SwitchId, Gap),
    /// Puts the selector in hand, and perhaps throws the points.
    Hand(SwitchId, Option<Position>),
    /// Puts the selector back in motor.
    Motor(SwitchId),
    /// Bars the points over and clamps them, whatever drives or locks them, or lets them go.
    Clamp(SwitchId, Option<Position>),
    /// Closes the indication contacts of one position with a jumper, or takes that off.
    Jumper(SwitchId, Position, bool),
    /// Tries to throw what has no machine.
    Throw(SwitchId, Position),
    /// Opens the door of an electric lock, which asks for the unlock, or shuts it.
    Door(LeverId, bool),
    /// Works the emergency release, or seals it again.
    Unseal(LeverId, bool),
    /// Holds the dog of an electric lock up, or lets it drop.
    Prop(LeverId, bool),
    /// Trips a slide fence or the like, or resets it.
    Trip(DetectorId, bool),
    /// Holds the proof of Stop open, or lets it go.
    Jam(SignalId, bool),
    /// Takes a bulb out, or puts it back.
    Burn(SignalId, Bulb, bool),
    /// Sets the widest gap that a rod accepts.
    Adjust(SwitchId, Rod, Gap),
    /// Takes the power off every track circuit, or puts it back.
    Outage(bool),
    Neighbour(LineId, Neighbour),
    /// Turns a key switch. With no desk, the control point is locked out.
    Key(PlaceId, Option<Desk>),
}

/// What the next control point says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Neighbour {
    /// It has a train in the block, or a signal clear into it.
    Busy,
    /// We may have the block, and its first signal is at Stop.
    Stop,
    /// We may have the block, and that signal is clear.
    Clear,
    /// That signal is clear, but into a short block. Only coded track tells this from `Stop`.
    Short,
    /// That signal is clear through a turnout. This too needs coded track.
    Turnout(Turnout),
}

impl Neighbour {
    /// Each, with the word that a script has for it.
    pub const WORDS: [(&str, Self); 7] = [
        ("busy", Self::Busy),
        ("stop", Self::Stop),
        ("clear", Self::Clear),
        ("short", Self::Short),
        ("diverging", Self::Turnout(Turnout::Diverging)),
        ("medium", Self::Turnout(Turnout::Medium)),
        ("limited", Self::Turnout(Turnout::Limited)),
    ];

    pub fn word(self) -> &'static str {
        Self::WORDS.iter().find(|pair| pair.1 == self).map_or("", |pair| pair.0)
    }
}

impl FieldAction {
    /// What puts it back, if it lasts.
    pub fn undo(self) -> Option<Self> {
        let undo = match self {
            Self::Shunt(id, _) => Self::Shunt(id, false),
            Self::Foul(id, _) => Self::Foul(id, false),
            Self::Open(id, _) => Self::Open(id, false),
            Self::Prop(id, _) => Self::Prop(id, false),
            Self::Trip(id, _) => Self::Trip(id, false),
            Self::Unbond(id, _) => Self::Unbond(id, false),
            Self::Obstruct(id, _) => Self::Obstruct(id, None),
            Self::Pry(id, _) => Self::Pry(id, Gap(0)),
            Self::Unseat(id, _) => Self::Unseat(id, Gap(0)),
            Self::Hand(id, _) | Self::Motor(id) => Self::Motor(id),
            Self::Throw(id, _) => Self::Throw(id, Position::Normal),
            Self::Clamp(id, _) => Self::Clamp(id, None),
            Self::Jumper(id, side, _) => Self::Jumper(id, side, false),
            Self::Door(id, _) => Self::Door(id, false),
            Self::Unseal(id, _) => Self::Unseal(id, false),
            Self::Jam(id, _) => Self::Jam(id, false),
            Self::Burn(id, bulb, _) => Self::Burn(id, bulb, false),
            Self::Adjust(id, rod, _) => Self::Adjust(id, rod, Gap::ADJUSTED),
            Self::Outage(_) => Self::Outage(false),
            Self::Neighbour(id, _) => Self::Neighbour(id, Neighbour::Stop),
            Self::Key(id, _) => Self::Key(id, Some(Desk::Office)),
        };
        (undo != self).then_some(undo)
    }

    /// Where it is done, unless that is everywhere.
    pub fn element(self) -> Option<Named> {
        use FieldAction::*;
        Some(match self {
            Shunt(id, _) | Open(id, _) => Named::Device(Device::Track(id)),
            Foul(id, _)
            | Unbond(id, _)
            | Obstruct(id, _)
            | Pry(id, _)
            | Unseat(id, _)
            | Hand(id, _)
            | Motor(id)
            | Clamp(id, _)
            | Jumper(id, ..)
            | Throw(id, _)
            | Adjust(id, ..) => Named::Switch(id),
            Door(id, _) | Unseal(id, _) | Prop(id, _) => Named::Device(Device::Lever(id)),
            Jam(id, _) | Burn(id, ..) => Named::Device(Device::Signal(id)),
            Neighbour(id, _) => Named::Line(id),
            Key(id, _) => Named::Place(id),
            Trip(id, _) => Named::Detector(id),
            Outage(_) => return None,
        })
    }

    /// As an instruction to a maintainer.
    pub fn words(self, plan: &Plan) -> String {
        let switch = |id| noun(plan, Named::Switch(id));
        let lock = |id| format!("the lock of {}", noun(plan, Named::Device(Device::Lever(id))));
        let signal = |id: SignalId| &plan.signals[id].name;
        let is_bridge = |id: SwitchId| plan.switches[id].kind == SwitchKind::Bridge;
        match self {
            Self::Shunt(id, true) => {
                format!("apply the 0.06 ohm shunt to {}", plan.tracks[id].name)
            }
            Self::Shunt(id, false) => format!("remove the shunt from {}", plan.tracks[id].name),
            Self::Foul(id, true) => {
                format!("apply the 0.06 ohm shunt at the clearance point of {}", switch(id))
            }
            Self::Foul(id, false) => format!("remove the shunt from the turnout of {}", switch(id)),
            Self::Open(id, true) => {
                format!("open the track relay of {} at its test terminal", plan.tracks[id].name)
            }
            Self::Open(id, false) => format!("close the test terminal of {}", plan.tracks[id].name),
            Self::Trip(id, true) => format!("trip detector {}", plan.detectors[id].name),
            Self::Trip(id, false) => format!("reset detector {}", plan.detectors[id].name),
            Self::Prop(id, true) => format!("hold up the dog of {}", lock(id)),
            Self::Prop(id, false) => format!("let the dog of {} drop", lock(id)),
            Self::Unbond(id, true) => format!("break the fouling wires of {}", switch(id)),
            Self::Unbond(id, false) => format!("mend the fouling wires of {}", switch(id)),
            Self::Obstruct(id, Some((side, gap))) => format!(
                "place the {gap} gauge 6 inches from the point of {}, on the side that closes {side}",
                switch(id)
            ),
            Self::Obstruct(id, None) => format!("remove the gauge from {}", switch(id)),
            Self::Pry(id, Gap(0)) if is_bridge(id) => {
                format!("let the rails of {} seat", switch(id))
            }
            Self::Pry(id, gap) if is_bridge(id) => {
                format!("hold the rails of {} out by {gap}", switch(id))
            }
            Self::Pry(id, Gap(0)) => format!("let the point of {} close", switch(id)),
            Self::Pry(id, gap) => {
                format!("open the point of {} by {gap} at its detector", switch(id))
            }
            Self::Unseat(id, Gap(0)) => format!("seat the locks of {}", switch(id)),
            Self::Unseat(id, gap) => format!("draw the locks of {} by {gap}", switch(id)),
            Self::Hand(id, None) => format!("put {} in hand", switch(id)),
            Self::Throw(id, Position::Normal) if is_bridge(id) => format!("close {}", switch(id)),
            Self::Throw(id, _) if is_bridge(id) => {
                format!("open {}, if its lock allows", switch(id))
            }
            Self::Throw(id, Position::Reverse)
                if plan.levers[plan.switches[id].lever].has_electric_lock() =>
            {
                format!("throw {} reverse, if its lock allows", switch(id))
            }
            Self::Hand(id, Some(side)) | Self::Throw(id, side) => {
                format!("throw {} {side} by hand", switch(id))
            }
            Self::Clamp(id, Some(side)) => format!("clamp {} {side}", switch(id)),
            Self::Clamp(id, None) => format!("take the clamp off {}", switch(id)),
            Self::Jumper(id, side, true) => {
                format!("put a jumper across the {side} contacts of {}", switch(id))
            }
            Self::Jumper(id, side, false) => {
                format!("take the jumper off the {side} contacts of {}", switch(id))
            }
            Self::Motor(id) => format!("put {} back in motor", switch(id)),
            Self::Door(id, true) => format!("open the door of {}", lock(id)),
            Self::Door(id, false) => format!("shut the door of {}", lock(id)),
            Self::Unseal(id, true) => format!("work the emergency release of {}", lock(id)),
            Self::Unseal(id, false) => {
                format!("restore and seal the emergency release of {}", lock(id))
            }
            Self::Jam(id, true) => format!("hold open the Stop proof of {}", signal(id)),
            Self::Jam(id, false) => format!("restore the Stop proof of {}", signal(id)),
            Self::Burn(id, bulb, true) => {
                format!("take out {} of {}", bulb_words(bulb), signal(id))
            }
            Self::Burn(id, bulb, false) => {
                format!("put back {} of {}", bulb_words(bulb), signal(id))
            }
            Self::Adjust(id, Rod::Lock, gap) => {
                format!("set the lock rod of {} to accept {gap}", switch(id))
            }
            Self::Adjust(id, Rod::Detector, gap) => {
                format!("set the point detector of {} to accept {gap}", switch(id))
            }
            Self::Outage(true) => "take the power off every track circuit".into(),
            Self::Outage(false) => "put the power back on the track circuits".into(),
            Self::Neighbour(id, state) => {
                let does = match state {
                    Neighbour::Busy => "take the block".into(),
                    Neighbour::Stop => "give the block, with its signal at Stop".into(),
                    Neighbour::Clear => "give the block, and clear its signal".into(),
                    Neighbour::Short => {
                        "give the block, and clear its signal into a short block".into()
                    }
                    Neighbour::Turnout(it) => {
                        format!("give the block, and clear its signal for a {} route", it.word())
                    }
                };
                format!("have {} {does}", plan.lines[id].name)
            }
            Self::Key(id, desk) => format!(
                "turn the key of {} to {}",
                plan.places[id],
                desk.map_or("lock-out", desk_words)
            ),
        }
    }
}
