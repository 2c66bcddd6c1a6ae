//! Reads what a site has only in part: `[out_of_service]`, and the `blocks` of its field logic.

use interlocking_core::{Device, Position};

use super::draft::Draft;
use super::fields::Field;
use crate::practice::{Blocking, Choice};
use crate::{Named, Problem, SignalKind, Worked, insert, suggest};

/// Reads `3 = "normal"` or `4W = "stop"`.
pub(super) fn out_of_service(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let plan = &mut draft.plan;
    let refuse = |why: &str| Problem::new(format!("{} {why}", name.text)).at(&name.span, "here");
    match plan.find(name.text) {
        Some(Named::Device(Device::Signal(id))) => {
            let signal = &mut plan.signals[id];
            entry.choice(&[("stop", ())])?;
            if signal.kind != SignalKind::Home {
                return Err(refuse("is no home signal, so it would stop every train for good")
                    .mend("leave it out of the plan until it is in use"));
            }
            if std::mem::replace(&mut signal.is_out_of_service, true) {
                return Err(refuse("is listed twice").mend("remove one"));
            }
        }
        Some(Named::Device(Device::Lever(id))) => {
            let lever = &mut plan.levers[id];
            let side =
                entry.choice(&[("normal", Position::Normal), ("reverse", Position::Reverse)])?;
            let has_machine = match lever.worked {
                Worked::Power => true,
                Worked::Hand if side == Position::Normal => false,
                Worked::Hand => {
                    return Err(refuse("is worked by hand, and signals lead over it only normal")
                        .mend("swap its `normal` and `reverse`, and clamp it normal"));
                }
                Worked::Clamped { .. } => return Err(refuse("is listed twice").mend("remove one")),
                Worked::OperatorLock | Worked::TimeLock(_) => {
                    return Err(refuse("has a lock, which does nothing while it is clamped")
                        .mend("leave the lock out of [locks] until the switch is in use"));
                }
            };
            lever.worked = Worked::Clamped { side, has_machine };
        }
        Some(Named::Switch(id)) => {
            let lever = &plan.levers[plan.switches[id].lever].name;
            return Err(refuse(&format!("is one end of lever {lever}"))
                .mend(format!("name {lever}: all its ends are clamped together")));
        }
        _ => {
            let levers = plan.levers.iter().map(|lever| &*lever.name);
            let names = levers.chain(plan.signals.iter().map(|signal| &*signal.name));
            return Err(refuse("is no lever or signal").mend(suggest(name.text, names)));
        }
    }
    Ok(())
}

pub(super) fn blocks(draft: &mut Draft, list: &Field<'_>) -> Result<(), Problem> {
    let plan = &mut draft.plan;
    if plan.practice.blocking == Blocking::Office {
        let office = Blocking::Office.declaration();
        return Err(list
            .problem(format!("`blocks` lists those of the field, and [practice] has `{office}`"))
            .mend("remove one of the two"));
    }
    let mut devices = Vec::new();
    for item in list.list()? {
        let name = item.text()?;
        let Some(Named::Device(device)) = plan.find(name) else {
            let names = plan.devices().map(|device| plan.name_of(device));
            let problem = item.problem(format!("`{name}` is no track, lever or signal"));
            return Err(problem.mend(suggest(name, names)));
        };
        if !plan.can_block(device) {
            let problem = item.problem(format!("{name} takes no block, as no control works it"));
            return Err(problem.mend("remove it"));
        }
        insert(&mut devices, device);
    }
    plan.blocks = Some(devices);
    Ok(())
}
