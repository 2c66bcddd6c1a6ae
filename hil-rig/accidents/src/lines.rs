//! The trains that a neighbour sends on our word.

use interlocking_core::{LineId, LineWire, Position};
use typed_index_collections::TiVec;
use vital_model_check::Lit;
use vital_plant::io::Point;

use super::{Builder, Wait};

impl Builder<'_> {
    /// Returns a latch for each line: the neighbour has signalled a train toward our first signal.
    ///
    /// It withholds the block until that train has arrived, but word of that may be on its way. Codes in
    /// the rails are lost at once.
    pub(super) fn hear_neighbours(&mut self) -> TiVec<LineId, Lit> {
        let mut sent = TiVec::new();
        for id in self.plan.lines.keys() {
            let has_sent = self.aig.latch(false);
            let is_withheld = !self.it.now[Point::LineOut(id, LineWire::Block)];
            let has_waited = self.wait(Wait::Line(id), false, is_withheld);
            let is_heard = if self.is_coded { Lit::TRUE } else { has_waited };
            let is_busy = self.aig.and(has_sent, is_heard);
            let gives = self.may(!is_busy);
            self.it.now.replace(Point::LineIn(id, LineWire::Block), gives);
            sent.push(has_sent);
        }
        sent
    }

    pub(super) fn let_neighbours_send(&mut self, sent: &TiVec<LineId, Lit>) {
        let plan = self.plan;
        let by_track = self.legs_by_track();
        for (id, line) in plan.lines.iter_enumerated() {
            let [is_given, gives] =
                [Point::LineOut, Point::LineIn].map(|it| self.it.now[it(id, LineWire::Block)]);
            let mut can_send = is_given;
            // In coded track, the neighbour counts the loss-of-shunt time of the track that it shares.
            if let (true, Some(&shared)) = (self.is_coded, line.tracks.first()) {
                let is_lost =
                    self.aig.and(self.is_occupied(shared), self.it.now[Point::Track(shared)]);
                can_send = self.aig.all(&[is_given, !gives, !is_lost]);
            }
            let (sends, is_coming) = (self.may(can_send), self.may(sent[id]));
            let has_sent = self.aig.or(sends, is_coming);
            self.aig.store(sent[id], has_sent);
            for &end in line.levers.iter().flat_map(|&lever| &plan.levers[lever].ends) {
                let switch = &plan.switches[end];
                self.near = switch.track;
                let words = format!(
                    "derailment: {} sends a train on to open switch {}",
                    line.name, switch.name
                );
                self.accident([sends, !self.it.now[Point::Closed(end, Position::Normal)]], words);
            }
            for &track in &line.tracks {
                self.near = track;
                let name = &plan.tracks[track].name;
                let words =
                    format!("collision: {} sends a train into one that is in {name}", line.name);
                self.accident([sends, self.is_occupied(track)], words);
                // Beyond a signal of ours that faces it, only a direction stick can tell its train from ours.
                let is_shared =
                    |at: usize| plan.routes[self.it.legs[at].routes[0]].line == Some(id);
                let mut legs = by_track[track].clone();
                legs.retain(|&at| !self.is_coded || is_shared(at));
                for at in legs {
                    let words = format!(
                        "head-on collision: {} sends a train toward one that is signalled into {name}",
                        line.name
                    );
                    self.lasting_accident([sent[id], self.it.legs[at].is_awaiting], words);
                }
            }
        }
    }
}
