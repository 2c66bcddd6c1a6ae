//! A controller with a scan of its own gets the verdict that it would get in simulation.

use interlocking_core::Millis;
use vital_bench::script::Verdict;
use vital_bench::{Halt, Watch};
use vital_judge::sheet::Entry;
use vital_plant::io::{Control, Point};
use vital_procedures::Procedure::{self, Field, Full};
use vital_procedures::{Suite, Test};

use super::plc::{Desk, Edits};
use super::suite::all_pass;
use super::{SHORT_TIMES, told};
use crate::fixtures::play;

const NO_FAR_APPROACH: Edits<'_> =
    &[("W1T_TPR * W2T_TPR * 1T_TPR TO 2E_AR", "W1T_TPR * 1T_TPR TO 2E_AR")];
const FREE_WHILE_REVERSE: Edits<'_> =
    &[("POWER_UPR * 1T_TPR * 1T.1_PSR", "POWER_UPR * (1T_TPR + 1_RWP) * 1T.1_PSR")];
const FREED_BY_THE_SIDING: Edits<'_> =
    &[("POWER_UPR * 1T_TPR * 1T.1_PSR", "POWER_UPR * (1T_TPR + ~ST_TPR) * 1T.1_PSR")];
const CLEARED_BY_THE_APPROACH: Edits<'_> =
    &[("ASSIGN MT_TPR TO MT.1_PFR", "ASSIGN MT_TPR + ~W1T_TPR TO MT.1_PFR")];

fn failure(desk: &Desk<'_>, procedure: Procedure, title: &str) -> Entry {
    let entries = desk.test(procedure, title);
    let failed = entries.iter().find(|entry| entry.verdict == Verdict::Failed);
    failed.cloned().unwrap_or_else(|| panic!("{:#?}", Vec::from_iter(entries.iter().map(told))))
}

/// A second timer of 2E, of this time, releases it too while a contact is closed.
fn short_while(contact: &str) -> [(&'static str, String); 4] {
    [
        ("BOOLEAN BITS", "BOOLEAN BITS 2E_HTER,".into()),
        ("TIMER BITS", "TIMER BITS 2E_HTER: SET = 4:SEC CLEAR = 0:SEC;".into()),
        ("TO 2E_TER;", format!("TO 2E_TER; ASSIGN ~2E_GSR * ~2E_ASR * {contact} TO 2E_HTER;")),
        ("(2E_ASR + 2E_TER", "(2E_ASR + 2E_HTER + 2E_TER".into()),
    ]
}

#[test]
fn a_sound_plc_passes_both_procedures_and_does_what_its_program_does() {
    all_pass(&Desk { said_to_run: Some(&[]), ..Desk::new(SHORT_TIMES, 100) }.test(Full, ""));
    all_pass(&Desk::new(SHORT_TIMES, 100).test(Field, ""));
}

#[test]
fn sound_logic_passes_the_sweeps_of_other_kinds_of_plant() {
    for plan in [
        include_str!("../../data/designs/safe/auto.toml"),
        include_str!("../../data/designs/safe/callon.toml"),
        include_str!("../../data/designs/safe/elock.toml"),
    ] {
        all_pass(&Desk { keys: "control_ms = 500", ..Desk::new(plan, 250) }.test(Full, "sneak"));
    }
}

#[test]
fn level_controls_get_the_same_verdicts() {
    let plan = SHORT_TIMES.replace("= 5.5", "= 6").replace("time_s = 8", "time_s = 12");
    let desk = |edits| Desk { controls: "level", edits, ..Desk::new(&plan, 150) };
    for procedure in [Full, Field] {
        all_pass(&desk(&[]).test(procedure, ""));
        failure(&desk(NO_FAR_APPROACH), procedure, "236.377 2E 1N");
        failure(&desk(FREE_WHILE_REVERSE), procedure, "236.56 1T");
    }
}

#[test]
fn a_missing_approach_track_fails_at_every_scan_and_phase() {
    for (scan_ms, keys) in [(100, ""), (250, ""), (1000, "reaction_ms = 1200")] {
        for phase_ms in [0, 37, 71, 190] {
            let sound = Desk { phase_ms, keys, ..Desk::new(SHORT_TIMES, scan_ms) };
            for procedure in [Full, Field] {
                all_pass(&sound.test(procedure, "236.377 2E 1N"));
                let plan = sound.plan.clone();
                failure(
                    &Desk { edits: NO_FAR_APPROACH, plan, ..sound },
                    procedure,
                    "236.377 2E 1N",
                );
            }
        }
    }
}

#[test]
fn a_slow_controller_passes_only_if_the_wiring_says_how_slow() {
    let slow = |keys| Desk { keys, ..Desk::new(SHORT_TIMES, 1000) }.test(Full, "236.56");
    assert!(slow("").iter().any(|entry| entry.verdict != Verdict::Passed));
    all_pass(&slow("reaction_ms = 1200"));
}

#[test]
fn a_timer_of_six_seconds_gets_a_verdict_at_a_scan_of_250_ms() {
    let plan = SHORT_TIMES.replace("= 5.5", "= 6");
    for phase_ms in [0, 60, 130, 200] {
        let desk = || Desk { phase_ms, ..Desk::new(&plan, 250) };
        all_pass(&desk().test(Full, "236.109 1T"));
        all_pass(&desk().test(Full, "236.109 MT"));
        for (track, edit) in [
            ("1T", ("    1T_TPR: SET = 6:SEC", "    1T_TPR: SET = 5200:MSEC")),
            ("MT", ("MT_TPR: SET = 6:SEC", "MT_TPR: SET = 5200:MSEC")),
        ] {
            let entries = Desk { edits: &[edit], ..desk() }.test(Full, &format!("236.109 {track}"));
            assert_ne!(
                entries[0].verdict,
                Verdict::Passed,
                "{phase_ms}: {:?}",
                entries[0].readings
            );
        }
    }
}

#[test]
fn the_trial_is_told_and_a_pulse_that_is_too_short_gets_no_verdict() {
    let entry = Desk::new(SHORT_TIMES, 250).test(Full, "236.56 MT").remove(0);
    assert!(
        entry.notes.iter().any(|note| note.contains("answered 12 in a row")),
        "{:?}",
        entry.notes
    );

    let hasty = Desk { keys: "control_ms = 75", ..Desk::new(SHORT_TIMES, 250) };
    let Err(Halt::Unable(why)) = hasty.bench().come_to_rest() else { panic!("it came to rest") };
    assert!(why.contains("`control_ms = 75`"), "{why}");
}

#[test]
fn a_switch_that_is_free_from_one_position_fails_both_procedures() {
    let desk = Desk { edits: FREE_WHILE_REVERSE, ..Desk::new(SHORT_TIMES, 100) };
    for procedure in [Full, Field] {
        failure(&desk, procedure, "236.56 1T");
    }
}

#[test]
fn a_time_that_is_short_on_one_route_or_with_one_approach_track_fails() {
    for (contact, title) in [("1_RWP", "236.377 2E 1R"), ("W1T_TR", "236.377 2E 1N")] {
        let edits = short_while(contact);
        let edits = edits.each_ref().map(|(old, new)| (*old, &**new));
        failure(&Desk { edits: &edits, ..Desk::new(SHORT_TIMES, 100) }, Full, title);
    }
}

#[test]
fn a_sneak_path_fails_and_its_script_repeats_that() {
    for (edits, title) in
        [(FREED_BY_THE_SIDING, "sneak switch 1"), (CLEARED_BY_THE_APPROACH, "sneak 2E 1N")]
    {
        let faulty = Desk { edits, ..Desk::new(SHORT_TIMES, 100) };
        let script = failure(&faulty, Full, title).stopped.unwrap().2.script.unwrap();
        for (desk, verdict) in
            [(faulty, Verdict::Failed), (Desk::new(SHORT_TIMES, 100), Verdict::Passed)]
        {
            let mut bench = desk.bench();
            bench.come_to_rest().unwrap();
            let steps = script.split_once('\n').unwrap().1;
            assert_eq!(play(&mut bench, steps).verdict, verdict, "{script}");
        }
    }
}

#[test]
fn a_script_keeps_the_pace_of_its_test_with_level_controls() {
    let desk = |edits| Desk { controls: "level", edits, ..Desk::new(SHORT_TIMES, 100) };
    let edits = &[("2E_TER: SET = 8:SEC", "2E_TER: SET = 6:SEC")];
    let finding = failure(&desk(edits), Full, "236.377 2E 1N").stopped.unwrap().2;
    let script = finding.script.unwrap();
    let steps = script.split_once('\n').unwrap().1;
    for (edits, verdict) in [(&edits[..], Verdict::Failed), (&[], Verdict::Passed)] {
        let mut bench = desk(edits).bench();
        bench.come_to_rest().unwrap();
        assert_eq!(play(&mut bench, steps).verdict, verdict, "{script}");
    }
}

#[test]
fn the_journal_shows_a_held_control_for_as_long_as_its_wire() {
    let mut bench = Desk { controls: "level", ..Desk::new(SHORT_TIMES, 100) }.bench();
    bench.come_to_rest().unwrap();
    let (sink, changes) = std::sync::mpsc::channel();
    bench.keep_journal(sink, Millis::ZERO);
    play(&mut bench, "wait 1s; clear 2E; wait 5s; stop 2E; wait 1s");
    let changes = changes.try_iter().filter_map(|(at, it)| it.map(|(point, on)| (at, point, on)));
    let of_signal = changes.filter(|&(at, point, _)| {
        at > Millis::ZERO && matches!(point, Point::Control(Control::Clear(_)))
    });
    let [(rose, _, true), (fell, _, false)] = Vec::from_iter(of_signal)[..] else { panic!() };
    assert!(fell - rose >= Millis::seconds(5), "{rose} {fell}");
}

/// Each of these times is over the 60 s of the plan, so the comparison alone judges it.
#[test]
fn a_unit_may_be_later_than_its_program_by_a_tenth_but_not_earlier() {
    let plan = SHORT_TIMES.replace("time_s = 8", "time_s = 60");
    for (seconds, verdict) in [(74, Verdict::Passed), (66, Verdict::Failed), (85, Verdict::Failed)]
    {
        let [ours, theirs] = [70, seconds].map(|it| format!("2E_TER: SET = {it}:SEC"));
        let [ours, theirs] = [&ours, &theirs].map(|it| [("2E_TER: SET = 60:SEC", &**it)]);
        let desk = Desk { edits: &theirs, said_to_run: Some(&ours), ..Desk::new(&plan, 100) };
        let mut bench = desk.bench();
        bench.come_to_rest().unwrap();
        // The script ends between the two releases, with the difference still open.
        let outcome = play(&mut bench, "shunt W1T; clear 2E; wait 2s; stop 2E; wait 71s");
        assert_eq!(outcome.verdict, verdict, "{seconds}: {:?}", outcome.finding);
    }
}

#[test]
fn a_short_timer_is_given_with_the_time_measured_and_a_short_history() {
    let edits = &[("2E_TER: SET = 8:SEC", "2E_TER: SET = 5:SEC")];
    let entry = failure(&Desk { edits, ..Desk::new(SHORT_TIMES, 100) }, Full, "236.109 2E");
    assert!((4500..6500).contains(&entry.readings[0].measured.0), "{:?}", entry.readings);
    let events = entry.stopped.unwrap().2.events;
    assert!(events.iter().any(|(_, words)| words.contains("times, the last at")), "{events:#?}");
}

/// Each of these is lawful, so only the comparison can find it.
#[test]
fn a_unit_that_runs_another_program_fails_with_the_first_moment_of_the_difference() {
    let edits = &[("W1T_TPR * W2T_TPR * 1T_TPR TO 2E_AR", "0 TO 2E_AR")];
    let unit = || Desk { edits, ..Desk::new(SHORT_TIMES, 100) };
    all_pass(&Desk { said_to_run: Some(edits), ..unit() }.test(Full, "236.377 2E 1N"));
    let entry = failure(&Desk { said_to_run: Some(&[]), ..unit() }, Full, "236.377 2E 1N");
    assert!(
        told(&entry).contains("_LK is on in the controller and off in the program"),
        "{}",
        told(&entry)
    );
}

#[test]
fn a_signal_that_is_shown_otherwise_than_it_is_fails() {
    for (circuit, seen) in [
        ("2E_HR", None),
        ("2E_HSR + 2E_GK * ~2E_ASR", Some("2E is shown clear, and is at Stop")),
        ("2E_NHR", Some("2E is shown at Stop")),
    ] {
        let equation = format!("ASSIGN {circuit} TO 2E_GK; END LOGIC");
        let edits = &[("BOOLEAN BITS", "BOOLEAN BITS 2E_GK,"), ("END LOGIC", &equation)];
        let desk = Desk { edits, ..Desk::new(SHORT_TIMES, 100) };
        match seen {
            None => all_pass(&desk.test(Full, "sneak 2E")),
            Some(seen) => {
                for procedure in [Full, Field] {
                    assert!(told(&failure(&desk, procedure, "sneak 2E")).contains(seen));
                }
            }
        }
    }
}

#[test]
fn the_rules_watch_a_controller_that_is_only_served() {
    for (edits, is_sound) in [(&[][..], true), (FREED_BY_THE_SIDING, false)] {
        let mut bench = Desk { edits, ..Desk::new(SHORT_TIMES, 100) }.bench();
        play(&mut bench, "wait 1s");
        assert_eq!(bench.watch_while_serving(), Watch::Nothing, "it has yet to boot");
        let outcome = play(&mut bench, "wait 20s; shunt ST 1T; wait 2s; switch 1 reverse; wait 2s");
        assert_eq!(outcome.verdict == Verdict::Passed, is_sound, "{:?}", outcome.finding);
    }
}

#[test]
fn a_served_controller_that_works_while_the_rules_are_off_has_no_verdict() {
    let mut bench = Desk::new(SHORT_TIMES, 100).bench();
    play(&mut bench, "wait 20s; clear 2E; wait 2s");
    assert_eq!(bench.watch_while_serving(), Watch::Part);
    play(&mut bench, "stop 2E; wait 2s");
    assert_eq!(bench.watch_while_serving(), Watch::All);
}

#[test]
fn with_nothing_to_try_a_refusal_counts_only_if_the_wiring_says_how_long_a_control_is() {
    let plan = SHORT_TIMES
        .replace("throw_s = 1", "hand = true")
        .replace(", approach = [\"W1T\", \"W2T\"]", "");
    let entry = Desk::new(&plan, 100).test(Full, "236.56 MT").remove(0);
    assert!(entry.verdict == Verdict::Incomplete && told(&entry).contains("`control_ms`"));
    all_pass(&Desk { keys: "control_ms = 500", ..Desk::new(&plan, 100) }.test(Full, "236.56 MT"));
}

#[test]
fn a_shunt_on_a_wire_is_real_only_if_the_track_relay_is() {
    let plan = super::plan(SHORT_TIMES);
    let wiring = |points: &str| {
        let head = "format = 1\nrole = 'controller'\nbuses.io = { kind = 'modbus', port = 'p' }";
        super::wiring(
            &plan,
            &format!(
                "{head}\n[points]\n'*' = 'sim'\nMT_SHUNT = {{ bus = 'io', unit = 1, coil = 0 }}\n{points}"
            ),
        )
    };
    for (points, is_simulated) in
        [("", true), ("MT_TR = { bus = 'io', unit = 1, input = 0 }", false)]
    {
        let wiring = wiring(points);
        let suite = Suite::on_wires(&plan, Full, Some(&wiring));
        let is_it = |it: &&Test| it.section.rule() == "236.56" && it.subject.to_string() == "MT";
        let test = suite.tests.iter().find(is_it).unwrap();
        assert_eq!(suite.simulates_apparatus(test, &wiring), is_simulated, "{points}");
    }
}
