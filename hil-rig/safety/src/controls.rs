//! Which controls count, and which moves the logic makes.

use interlocking_core::{Desk, LeverId, Millis, Position};
use vital_model_check::Lit;
use vital_plans::Worked;
use vital_plant::io::{Control, Point};

use super::Builder;

impl Builder<'_> {
    /// Only the desk that has the key gives controls. In a lock-out, either can take a signal away.
    pub(super) fn is_heard(&mut self, control: Control) -> Lit {
        let office = self.now[Point::Control(control)];
        let (Some(place), Some(button)) = (control.place(self.plan), control.button()) else {
            return office;
        };
        let sent = [office, self.now[Point::Control(Control::Local(button))]];
        self.any(Desk::BOTH, |b, desk| {
            let mut has_key = |desk: Desk| {
                b.aig.and(b.now[Point::Key(place, desk)], !b.now[Point::Key(place, desk.other())])
            };
            let has_say = match control {
                Control::Stop(_) => !has_key(desk.other()),
                _ => has_key(desk),
            };
            b.aig.and(sent[desk as usize], has_say)
        })
    }

    /// A key with two positions has one contact, and is at the other position while that is open.
    pub(super) fn complete_keys(&mut self) {
        for place in self.plan.places.keys() {
            if let Some(wired) = self.standard.only_key(place) {
                let is_other = !self.now[Point::Key(place, wired)];
                self.now.replace(Point::Key(place, wired.other()), is_other);
            }
        }
    }

    /// Over a link, a block comes off in the field before its indication does. The office has given it
    /// up by then, so no rule counts a block while the control that takes it off is being answered.
    pub(super) fn heed_unblocking(&mut self) {
        if self.standard.links.lag == Millis::ZERO {
            return;
        }
        for device in self.plan.devices() {
            let (block, unblock) =
                (Point::Blocked(device), Point::Control(Control::Unblock(device)));
            let is_in_force = self.aig.and(self.now[block], !self.now[unblock]);
            self.now.replace(block, is_in_force);
        }
    }

    /// Whether something `stands`, or the control that `ends` it may not yet have crossed the links
    /// from the office. Every rule allows for the vital links already, and none may wait longer for
    /// what happens in the field.
    pub(super) fn until_heard(&mut self, stands: Lit, ends: Lit) -> Lit {
        let links = self.standard.links;
        let scans = (links.lag - links.vital_lag).0.div_ceil(self.plan.timing.scan.0);
        if scans == 0 || stands == Lit::FALSE {
            return stands;
        }
        let (stood, _) = self.stick(stands, Lit::FALSE);
        let mut on_its_way = self.aig.and(stood, ends);
        let mut reasons = vec![stands, on_its_way];
        for _ in 1..scans {
            (on_its_way, _) = self.stick(on_its_way, Lit::FALSE);
            reasons.push(on_its_way);
        }
        self.aig.any(&reasons)
    }

    /// A link to the office that fails may go on delivering a control that was once sent over it.
    pub(super) fn may_be_stuck(&mut self, is_heard: Lit) -> Lit {
        if !self.standard.links.may_fail {
            return Lit::FALSE;
        }
        let (_, was_ever_heard) = self.stick(is_heard, Lit::TRUE);
        self.aig.and(was_ever_heard, self.now[Point::LinkDown])
    }

    /// Whether a motor of the lever starts toward this side.
    pub(super) fn starts(&mut self, id: LeverId, side: Position) -> Lit {
        self.any(&self.plan.levers[id].ends, |b, &end| b.rises(Point::Motor(end, side)))
    }

    /// Whether a motor of the lever has power toward this side.
    pub(super) fn is_driven(&mut self, id: LeverId, side: Position) -> Lit {
        self.any(&self.plan.levers[id].ends, |b, &end| b.now[Point::Motor(end, side)])
    }

    /// Whether a motor of the lever starts, or its electric lock is released.
    pub(super) fn moves(&mut self, id: LeverId) -> Lit {
        match self.plan.levers[id].worked {
            Worked::Power => self.any(Position::BOTH, |b, side| b.starts(id, side)),
            _ => self.rises(Point::Unlock(id)),
        }
    }
}
