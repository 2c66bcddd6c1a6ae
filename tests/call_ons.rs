//! Call-ons of both kinds: sound logic passes, and logic that gives one when it should not fails.

use crate::program::{Folder, data, shipped};

fn with_plan(name: &str) -> Folder {
    Folder::new().with("p.toml", std::fs::read(data(name)).unwrap())
}

/// A passing siding that one signal leads into on a plain request, with a train there or not.
fn siding_entered_by(signal: &str) -> Folder {
    let (plain, calling_on) = (format!("{signal} = {{ "), "call_on = 'request', ");
    let folder = Folder::new().with("p.toml", shipped("passing-siding"));
    folder.edited("p.toml", &plain, &format!("{plain}{calling_on}"))
}

#[test]
fn restricting_at_a_plain_request_fails_no_sound_logic() {
    for signal in ["2E", "4W"] {
        let folder = siding_entered_by(signal).with_logic_of("p.toml", "l.ml2");
        folder.vital("test p.toml").exits(0);
        folder.vital("test p.toml --logic l.ml2 --search-seconds 0").exits(0);
    }
}

#[test]
fn the_time_to_stop_is_tested_at_such_a_signal_too() {
    let found = with_plan("plans/siding-with-locks.toml")
        .vital_with("faults p.toml -v --only", "cut NT.1_PTER");
    found.exits(0).prints("caught    cut NT.1_PTER");
}

#[test]
fn fleeting_does_not_renew_a_call_on() {
    let folder = with_plan("plans/call-ons.toml").with_logic_of("p.toml", "l.ml2");
    folder.vital("prove p.toml --logic l.ml2").exits(0);
    let folder = folder.edited("l.ml2", "~2WA_GZ * ~2WA_COZ * (", "~2WA_GZ * (");
    folder.vital("prove p.toml --logic l.ml2 --causes 0").exits(1).prints("callon 2WA");
    let sheet = folder.vital("test p.toml --logic l.ml2 --only sneak --causes 0");
    sheet.exits(1).prints("FAILED      2WA 1N fleet, then call-on");
}

/// The first two give a call-on over a wrong switch and against a signal that is running time. The
/// others give one too soon, toward a train that came while the field was out of sight.
#[test]
fn each_contact_that_holds_a_call_on_back_is_tried() {
    let folder = with_plan("plans/call-ons.toml");
    for fault in ["1 of 2WA.1_RXR", "3 of 2WA.1_RXR", "1 of P1.1_PUR", "1 of P3A.1_PUR"] {
        let found = folder.vital_with("faults p.toml --seconds 1 -v --only", fault);
        found.exits(0).prints(&format!("caught    bridge contact {fault}"));
    }
}

/// The time to stop in this siding is longer than a simulated plant takes to come to rest.
#[test]
fn a_verdict_does_not_depend_on_how_long_ago_the_plant_got_power() {
    let plan = shipped("passing-siding")
        .replace("time_s = 240", "time_s = 150")
        .replace("2E = { ", "2E = { call_on = true, ");
    let folder = Folder::new().with("p.toml", plan + "[practice]\nrequires = ['call-on-time']");
    let folder = folder.with_logic_of("p.toml", "l.ml2");
    let folder =
        folder.edited("l.ml2", "(ST.2_PTER + ST.2_PSR)", "(ST.2_PTER + ST.2_PSR + 3T.4_PSR)");
    let script = "switch 1 reverse\nswitch 3 reverse\nwait 15s\njam 4W\nwait 1s\nshunt ST\nwait 1s\nunjam 4W\n\
        wait 2s\ncallon 2E\nwait 5s\nexpect 2E restricting";
    let folder = folder.with("soon.txt", script).with("late.txt", format!("wait 10m\n{script}"));
    folder.vital("run p.toml soon.txt late.txt --logic l.ml2").exits(0);
}
