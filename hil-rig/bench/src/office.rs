//! Grants foul time and out-of-service limits, and keeps their blocks on.

use std::sync::Arc;

use interlocking_core::{Device, Millis, Position, TrackId};
use vital_plans::practice::{Blocking, Choice};
use vital_plant::io::{Control, Point};
use vital_plant::protection::{Authorities, Authority, Holder, Kind, Notice, Protection, Request};

use super::{Action, Bench, Halt, Happening, Reach};

impl Bench {
    pub fn authorities(&self) -> &Authorities {
        &self.authorities
    }

    pub(super) fn request(&mut self, holder: Holder, request: Request) -> Result<(), Halt> {
        let is_theirs = |it: &Holder| it.eq_ignore_ascii_case(&holder);
        let held = self.authorities.in_effect().find(|it| is_theirs(&it.1.holder)).map(|it| it.0);
        // What cannot be done is not logged as done, as a script is made from the log.
        if request == Request::ReportClear && held.is_none() {
            return Err(Halt::Unable(format!("{holder} holds no authority")));
        }
        self.note(Happening::Done(Action::Authority(holder, request)));
        match request {
            Request::Limit(track) => self.authorities.asked.push((holder, track)),
            Request::Ask(kind, time) => {
                let mut limits: Vec<_> = self
                    .authorities
                    .asked
                    .extract_if(.., |it| is_theirs(&it.0))
                    .map(|it| it.1)
                    .collect();
                limits.sort_unstable();
                limits.dedup();
                self.ask_for(holder, kind, limits, time, held.is_some())?;
            }
            Request::ReportClear => {
                let Some(at) = held else { return Ok(()) };
                self.authorities.all[at].is_in_effect = false;
                self.lift(&self.authorities.all[at].blocks.clone())?;
                self.save_blocks()?;
                self.note(Happening::Authority(Notice::Cleared(at)));
            }
        }
        Ok(())
    }

    /// It takes the time for the blocks to show. No switch is moved for it.
    fn ask_for(
        &mut self,
        holder: Holder,
        kind: Kind,
        limits: Vec<TrackId>,
        time: Millis,
        has_one: bool,
    ) -> Result<(), Halt> {
        if self.is_behind() {
            self.run_one_scan()?;
        }
        let protection = Protection::of(&self.plan, &limits, |lever, side| {
            self.levels[Point::Corresponds(lever, side)]
        });
        let objection = match self.authorities.objection(&self.plan, &self.levels, &protection) {
            _ if has_one => Some(format!("{holder} has not reported clear of the last")),
            _ if limits.is_empty() => Some("it has no limits".into()),
            None => self.apply(&protection)?,
            objection => objection,
        };
        self.authorities.last_number += u32::from(objection.is_none());
        let (answer, blocks) =
            (objection.map_or(Ok(self.authorities.last_number), Err), protection.devices());
        let (until, is_in_effect) = (self.time.now + time, answer.is_ok());
        self.authorities.all.push(Authority {
            kind,
            holder,
            limits,
            blocks,
            cautions: protection.cautions(&self.plan),
            answer,
            time,
            until,
            is_overdue: false,
            is_in_effect,
        });
        self.save_blocks()?;
        self.note(Happening::Authority(Notice::Answered(self.authorities.all.len() - 1)));
        Ok(())
    }

    /// Returns why not, with the blocks as they were, unless all of them show and nothing has changed.
    fn apply(&mut self, protection: &Protection) -> Result<Option<String>, Halt> {
        let (plan, devices) = (Arc::clone(&self.plan), protection.devices());
        if let Some(&device) =
            devices.iter().find(|&&it| self.who_does(Control::Block(it).into()) != Reach::Bench)
        {
            let name = plan.name_of(device);
            return Ok(Some(match plan.practice.blocking {
                Blocking::Field if !plan.is_blocked_in_field(device) => {
                    format!("the office must block {name}: it is not among the plan's `blocks`")
                }
                Blocking::Field => format!("the bench cannot block {name}"),
                office => format!(
                    "the office must block {name}: with `{}`, the field cannot",
                    office.declaration()
                ),
            }));
        }
        for &device in
            devices.iter().filter(|&&it| self.authorities.holding(it).is_none()).collect::<Vec<_>>()
        {
            self.authorities.own_blocks.retain(|&it| it != device);
            self.authorities
                .own_blocks
                .extend(self.levels[Point::Blocked(device)].then_some(device));
        }
        devices.iter().try_for_each(|&it| self.send(Control::Block(it)))?;
        let time = plan.timing.reaction() + self.wiring().map_or(Millis::ZERO, |it| it.latency);
        self.run_until(self.now() + time, |levels| {
            devices.iter().all(|&it| levels[Point::Blocked(it)])
        })?;
        let unblocked = devices
            .iter()
            .find(|&&it| !self.levels[Point::Blocked(it)])
            .map(|&it| format!("{} takes no block", plan.name_of(it)));
        let has_moved = |&&(lever, side): &&(_, Option<_>)| {
            side.is_some_and(|side| !self.levels[Point::Corresponds(lever, side)])
        };
        let moved = protection.levers.iter().find(has_moved).map(|it| {
            format!(
                "{} is not called and lying {}",
                plan.levers[it.0].name,
                it.1.unwrap_or(Position::Normal)
            )
        });
        let objection = unblocked
            .or(moved)
            .or_else(|| self.authorities.objection(&plan, &self.levels, protection));
        if objection.is_some() {
            self.lift(&devices)?;
        }
        Ok(objection)
    }

    /// Takes off those blocks that nobody else wants.
    fn lift(&mut self, devices: &[Device]) -> Result<(), Halt> {
        let is_unwanted = |device: Device| {
            self.authorities.holding(device).is_none()
                && !self.authorities.own_blocks.contains(&device)
        };
        // One bit may take several blocks off.
        let is_spare = |device: &&Device| {
            self.sent_with(Control::Unblock(**device))
                .into_iter()
                .map(Control::device)
                .all(is_unwanted)
        };
        Vec::from_iter(devices.iter().filter(is_spare))
            .into_iter()
            .try_for_each(|&it| self.send(Control::Unblock(it)))
    }

    fn send(&mut self, control: Control) -> Result<(), Halt> {
        self.send_on_wires(control)?;
        self.act_on_shadows(control.into());
        self.queue(control);
        Ok(())
    }

    /// Whether a control from the office may go to the logic.
    pub(super) fn admits(&mut self, control: Control) -> bool {
        self.sent_with(control).into_iter().all(|control| self.admits_alone(control))
    }

    fn admits_alone(&mut self, control: Control) -> bool {
        let (Control::Block(device) | Control::Unblock(device)) = control else { return true };
        let Some(at) = self.authorities.holding(device) else { return true };
        let is_block = control == Control::Block(device);
        self.authorities.own_blocks.retain(|&it| it != device);
        self.authorities.own_blocks.extend(is_block.then_some(device));
        if !is_block {
            self.note(Happening::Done(control.into()));
            self.note(Happening::Authority(Notice::Keeps(at, device)));
        }
        is_block
    }

    pub(super) fn note_overdue(&mut self) {
        while self.time.now >= self.authorities.poll_at() {
            let Some((at, _)) = self
                .authorities
                .in_effect()
                .find(|it| !it.1.is_overdue && self.time.now >= it.1.until)
            else {
                break;
            };
            self.authorities.all[at].is_overdue = true;
            self.note(Happening::Authority(Notice::Overdue(at)));
        }
    }

    /// How long an authority has left.
    pub fn time_left_of(&self, authority: &Authority) -> Option<Millis> {
        (authority.until != Millis::NEVER).then(|| authority.until - self.time.now)
    }
}
