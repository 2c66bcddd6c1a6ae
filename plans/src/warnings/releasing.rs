//! Releasing sections that could unlock a switch in front of a running train.

use crate::{Plan, Problem};

pub(super) fn find(plan: &Plan) -> Vec<Problem> {
    let mut found = Vec::new();
    for lever in &plan.levers {
        let Some(lock) = lever.time_lock() else { continue };
        let Some(track) = lock.releasing.map(|id| &plan.tracks[id]) else { continue };
        let (switch, section) = (&lever.name, &track.name);
        if !lock.normally_open {
            let what = format!(
                "one broken wire or rail in {section} unlocks switch {switch}, as its releasing circuit is normally closed"
            );
            found.push(Problem::new(what).at(&lock.span, "here").mend(
                r#"make it a circuit that only wheels can close, and say releasing_circuit = "normally-open" (49 CFR 236.5)"#,
            ));
        }
        let needed = track.standing_time();
        if lock.standing < needed {
            let what = format!(
                "after only {} in {section}, switch {switch} unlocks for a train that may still be running",
                lock.standing
            );
            let mend = format!("leave `standing_s` out, which gives {needed}");
            found.push(Problem::new(what).at(&lock.span, "here").mend(mend));
        }
    }
    found
}
