//! Checks each track's loss-of-shunt time against what 49 CFR 236.309 asks of that track.

use interlocking_core::{LeverId, Millis, TrackId};

use super::draft::Draft;
use crate::{Doubt, Hazard, Plan, Problem, SignalKind};

const SHORTEST: Millis = Millis::seconds(5);

impl Plan {
    /// Whether 236.309 applies to a track: it is in the route locking of a power switch, or belongs
    /// to an automatic interlocking.
    pub fn needs_loss_of_shunt(&self, id: TrackId) -> bool {
        let is_power = |&lever: &LeverId| self.levers[lever].has_machine();
        let locks_a_switch = self.tracks[id].routes.iter().any(|&route| {
            let route = &self.routes[route];
            let is_automatic = self.signals[route.signal].kind == SignalKind::Automatic;
            let within = &route.sections[..route.interlocked()];
            within.iter().any(|section| section.track == id)
                && (is_automatic || route.levers.iter().any(|(lever, _)| is_power(lever)))
        });
        let mut automatic = self.signals.iter().filter(|it| it.kind == SignalKind::Automatic);
        locks_a_switch
            || self.tracks[id].levers.iter().any(is_power)
            || automatic.any(|signal| signal.approach.contains(&id))
    }
}

pub(super) fn check(draft: &mut Draft) {
    let plan = &mut draft.plan;
    let short = plan.tracks.keys().filter(|&id| plan.tracks[id].loss_of_shunt < SHORTEST);
    for id in Vec::from_iter(short) {
        let track = &plan.tracks[id];
        let (name, time) = (&track.name, track.loss_of_shunt);
        let locks = plan.levers.iter().filter_map(|it| Some((&it.name, &it.time_lock()?.approach)));
        let mut approaches = plan.signals.iter().map(|it| (&it.name, &it.approach)).chain(locks);
        if plan.needs_loss_of_shunt(id) {
            let what = format!(
                "`loss_of_shunt_s` of {name} is under the 5 s that 49 CFR 236.309 requires there"
            );
            draft.errors.push(
                Problem::new(what)
                    .at(&track.span, "it locks a power switch, or an automatic interlocking")
                    .mend("give it 6, which still holds for 5 s when the timer runs at 90 %"),
            );
        } else if let Some((owner, _)) = approaches.find(|(_, tracks)| tracks.contains(&id)) {
            let what = format!(
                "{name} is on the approach of {owner} and has a `loss_of_shunt_s` of {time}, so a train that loses its shunt there can release the approach locking"
            );
            let problem = Problem::new(what).at(&track.span, "here").mend("give it 5 s or more");
            plan.doubts.push(Doubt::new(Hazard::LossOfShunt, name, problem));
        }
    }
}
