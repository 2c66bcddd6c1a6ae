//! An office, as it talks to one station.

use crate::{CHECKBACK, DATABASE_COMPLETE, Frame, Image, Kind, LAST_BYTE, MODE};

/// After this many failed tries, a station is only sent recalls.
const TRIES: u32 = 3;
/// The controls go out again this often. A station that has lost them takes the next image as no
/// more than a starting point, and that image must not be one that matters.
const POLLS_BETWEEN_CONTROLS: u32 = 8;

/// Call [`Office::next`], send the frame, and give [`Office::take`] the answer or its lack.
#[derive(Debug)]
pub struct Office {
    station: u8,
    mode: u8,
    /// Nothing, until a recall is answered.
    indications: Option<Image>,
    /// The controls that the station is known to hold.
    delivered: Option<Image>,
    /// The controls that are on their way.
    sending: Image,
    sent: Frame,
    /// What the last answer calls for.
    owed: Option<Kind>,
    failures: u32,
    polls: u32,
}

impl Office {
    /// With `checkback`, it asks the station to echo controls before it acts on them.
    pub fn new(station: u8, checkback: bool) -> Self {
        Self {
            station,
            mode: DATABASE_COMPLETE | if checkback { CHECKBACK } else { 0 },
            indications: None,
            delivered: None,
            sending: Image::new(),
            sent: Frame { kind: Kind::Recall, station, pairs: Vec::new() },
            owed: None,
            failures: 0,
            polls: 0,
        }
    }

    /// The station's indications, unless it has been lost.
    pub fn indications(&self) -> Option<&Image> {
        self.indications.as_ref()
    }

    /// The controls that the station is known to hold.
    pub fn delivered(&self) -> Option<&Image> {
        self.delivered.as_ref()
    }

    /// The frame to send, given the controls as they should be.
    pub fn next(&mut self, controls: &Image) -> &Frame {
        let due = self.delivered.as_ref() != Some(controls) || self.polls >= POLLS_BETWEEN_CONTROLS;
        let kind = match self.owed.take() {
            _ if self.indications.is_none() => Kind::Recall,
            Some(Kind::Execute) => Kind::Execute,
            _ if due => Kind::Controls,
            owed => owed.unwrap_or(Kind::SecurePoll),
        };
        self.polls += 1;
        let mut pairs = Vec::new();
        if kind == Kind::Controls {
            (self.sending, self.polls) = (controls.clone(), 0);
            pairs.extend(controls.iter().map(|(&byte, &value)| (byte, value)));
            pairs.push((MODE, self.mode));
        }
        self.sent = Frame { kind, station: self.station, pairs };
        &self.sent
    }

    /// Returns whether the answer was one that the last frame allows.
    pub fn take(&mut self, answer: Option<&Frame>) -> bool {
        let sound =
            answer.is_some_and(|answer| answer.station == self.station && self.accept(answer));
        self.failures = if sound { 0 } else { self.failures.saturating_add(1) };
        if !sound {
            // No acknowledgement is owed now: it could acknowledge indications that never arrived.
            self.delivered = None;
        }
        if self.failures >= TRIES {
            self.indications = None;
        }
        sound
    }

    fn accept(&mut self, answer: &Frame) -> bool {
        let wants_echo = self.sent.kind == Kind::Controls && self.mode & CHECKBACK != 0;
        match (self.sent.kind, answer.kind) {
            (Kind::Controls, Kind::Checkback) if answer.pairs == self.sent.pairs => {
                self.owed = Some(Kind::Execute);
                return true;
            }
            _ if wants_echo => return false,
            (Kind::Recall, Kind::NoChange) => return false,
            (_, Kind::NoChange) => {}
            (_, Kind::Indications) => {
                let pairs = answer.pairs.iter().copied().filter(|pair| pair.0 <= LAST_BYTE);
                self.indications.get_or_insert_default().extend(pairs);
                self.owed = Some(Kind::Acknowledge);
            }
            _ => return false,
        }
        if matches!(self.sent.kind, Kind::Controls | Kind::Execute) {
            self.delivered = Some(self.sending.clone());
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::Kind::*;
    use super::*;
    use crate::Station;

    /// Returns what the office sent. The answer is lost unless `heard`.
    fn turn(office: &mut Office, station: &mut Station, controls: u8, heard: bool) -> Kind {
        let frame = office.next(&[(0, controls)].into()).clone();
        assert_eq!(office.take(station.answer(&frame).as_ref().filter(|_| heard)), heard);
        frame.kind
    }

    #[test]
    fn it_recalls_then_sends_its_controls_then_polls() {
        for (checkback, expected) in [
            (false, [Recall, Controls, Acknowledge, SecurePoll]),
            (true, [Recall, Controls, Execute, Acknowledge]),
        ] {
            let (mut office, mut station) = (Office::new(1, checkback), Station::new(1));
            station.indicate([(3, 0xF6)].into());
            assert_eq!(expected.map(|_| turn(&mut office, &mut station, 5, true)), expected);
            assert_eq!(office.indications(), Some(&[(3, 0xF6)].into()));
            assert_eq!(office.delivered(), Some(station.controls()));
            assert_eq!(station.controls(), &[(0, 5)].into());
        }
    }

    #[test]
    fn a_lost_answer_loses_no_indication() {
        let (mut office, mut station) = (Office::new(1, false), Station::new(1));
        station.indicate([(0, 1)].into());
        (0..2).for_each(|_| _ = turn(&mut office, &mut station, 0, true));
        station.indicate([(0, 2)].into());
        assert_eq!(turn(&mut office, &mut station, 0, false), Acknowledge);
        assert_ne!(turn(&mut office, &mut station, 0, true), Acknowledge);
        assert_eq!(office.indications(), Some(&[(0, 2)].into()));
    }

    #[test]
    fn after_three_failed_tries_nothing_is_known() {
        let (mut office, mut station) = (Office::new(1, false), Station::new(1));
        turn(&mut office, &mut station, 0, true);
        let sent = [(); 4].map(|()| turn(&mut office, &mut station, 0, false));
        assert_eq!(sent, [Controls, Controls, Controls, Recall]);
        assert_eq!((office.indications(), office.delivered()), (None, None));
    }
}
