//! `vital replay`

use crate::phases::juniper;
use crate::program::{Folder, Output, shipped};

fn breach_as(saved: impl Fn(String) -> Vec<u8>) -> Output {
    let folder = Folder::copy_of("cutover");
    let log = saved(folder.read("recorder-breach.csv"));
    folder.with("log.csv", log).vital("replay alder.toml log.csv")
}

#[test]
fn a_sound_download_holds_and_a_breach_is_named_by_the_recorders_clock() {
    Folder::copy_of("cutover")
        .vital("replay alder.toml recorder-sound.csv")
        .exits(0)
        .prints("detector-locking");
    breach_as(String::into_bytes)
        .exits(1)
        .prints("BREACH  2026-12-31 06:02:53.914  detector-locking");
}

#[test]
fn a_download_reads_alike_however_it_was_saved() {
    let ways: [fn(String) -> Vec<u8>; 7] = [
        |log| log.replace(",1\n", "\0,1.0\n").replace(",0\n", ",0E+00\n").into_bytes(),
        |log| format!("\u{feff}Event log, CP Alder\n\n{}", log.replace('\n', "\r\n")).into_bytes(),
        |log| {
            log.replace(',', ";").replace('.', ",").replace("12/31/2026", "31.12.2026").into_bytes()
        },
        |log| {
            log.replace("Date,Time", "Timestamp")
                .replace("2026,", "2026 ")
                .to_lowercase()
                .into_bytes()
        },
        |log| log.replace(",1\n", ",\"SET\"\n").replace(",0\n", ", Clear\n").into_bytes(),
        |log| log.replace("Date,", "").replace("12/31/2026,", "").into_bytes(),
        |log| {
            format!("\u{feff}{}", log.replace(',', "\t"))
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
    ];
    for way in ways {
        breach_as(way).exits(1).prints("06:02:53.914  detector-locking");
    }
}

#[test]
fn a_row_that_cannot_be_read_is_named() {
    let with = |old: &'static str, new: &'static str| {
        breach_as(move |log| log.replace(old, new).into_bytes()).exits(2)
    };
    with("51.913,1T_TR,0", "51.913,1T_TR,maybe").tells("line 79: `maybe` is no state");
    with("06:02:51.913,1T_TR", "02:51.9,1T_TR").tells("line 79: `02:51.9` is no time of day");
    with("06:02:51.913,1T_TR", "05:02:51.913,1T_TR")
        .tells("line 79: it is earlier than the row above");
    with("12/31/2026", "03/04/2026").tells("give --dates");
    with("Date,Time,Bit,State\n", "").tells("no row has the headings");
}

#[test]
fn a_rule_whose_points_are_not_recorded_is_not_covered() {
    let without = |ending: &'static str| {
        breach_as(move |log| {
            String::from_iter(log.split_inclusive('\n').filter(|row| !row.contains(ending)))
                .into_bytes()
        })
    };
    without("_NW,").exits(0).prints("not recorded: detector-locking").prints("the log lacks: 1_NW");
    without("WZ,").exits(1).prints("not recorded: fresh-control");
    breach_as(|log| log.replace("_TR", "TP").replace("WP", "X").into_bytes())
        .exits(3)
        .prints("no points: 1TTP");
}

#[test]
fn our_own_log_replays_with_its_restarts_and_its_many_runs() {
    for plan in ["end-of-siding", "inlet"] {
        let folder = Folder::new().with("p.toml", shipped(plan));
        folder.vital("test p.toml --only 236.377,236.379,power-up,blocking --log l.csv").exits(0);
        assert!(
            folder.read("l.csv").contains(",VITAL:NEW-RUN,1")
                && folder.read("l.csv").contains(",POWER,0")
        );
        folder.vital("replay p.toml l.csv").exits(0);
    }
}

#[test]
fn a_new_program_is_tried_on_recorded_traffic_in_either_names() {
    let script = "clear 2E\nwait 20s\nshunt WT\nwait 5s\nstop 2E\nwait 300s\nunshunt WT\nwait 20s\nswitch 1 reverse\nwait 20s\n";
    let folder = juniper().with("s.txt", script);
    folder.vital("run today.toml s.txt --logic today.ml2 --log l.csv").exits(0);
    let replay = "replay today.toml l.csv --logic today.ml2";
    folder.vital(replay).exits(0).prints("Differences: 0.");
    let folder =
        folder.edited("l.csv", ",1_RW,", ",1RWO,").edited("l.csv", ",2E_GZ,", ",JUNIPER.2RGZ,");
    folder.vital(replay).exits(0).prints("Differences: 0.").prints("detector-locking");
    let shorter = folder.edited("today.names.toml", "2RTE = 240", "2RTE = 120");
    shorter.vital(replay).exits(1).prints("2E_LK is on in the log and off in the program");
}

#[test]
fn a_time_that_ran_short_is_a_breach() {
    let script =
        "clear 2E\nwait 5s\nshunt WT\nwait 5s\nstop 2E\nwait 230s\nswitch 1 reverse\nwait 20s\n";
    let folder =
        juniper().with("s.txt", script).edited("today.names.toml", "2RTE = 240", "2RTE = 220");
    folder.vital("run today.toml s.txt --logic today.ml2 --log l.csv --no-rules");
    folder.vital("replay today.toml l.csv").exits(1).prints("route 2E 1N is held");
}

#[test]
fn a_log_that_shows_too_little_gives_no_verdict() {
    let folder = Folder::copy_of("cutover");
    let sound = folder.read("recorder-sound.csv");
    let ending = "12/31/2026,06:03:20.000,1T_TR,0\n12/31/2026,06:03:30.000,2E_AYE,1\n";
    let opening = sound.split_inclusive('\n').take_while(|row| !row.contains("Z,1"));
    let idle = String::from_iter(opening) + "12/31/2026,07:00:00.000,1T_TR,1\n";
    let folder = folder.with("cut.csv", format!("{sound}{ending}")).with("idle.csv", idle);
    folder.vital("replay alder.toml cut.csv").exits(3).prints("the log ends while 2E");
    folder.vital("replay alder.toml idle.csv").exits(3).prints("no switch or signal is worked");
}

#[test]
fn a_recorders_own_start_mark_hides_no_breach() {
    let row = "12/31/2026,06:02:53.914,1_NW,1";
    let marked = format!("12/31/2026,06:02:53.914,START,1\n{row}");
    breach_as(|log| log.replace(row, &marked).into_bytes()).exits(1).prints("no points: START");
    let coloured = breach_as(|log| log.replace("POWER", "\x1b[32mPOWER").into_bytes());
    assert!(coloured.out.contains("[32mPOWER") && !coloured.out.contains('\x1b'));
}

#[test]
fn a_green_that_dates_from_the_start_is_a_difference() {
    let folder = juniper().with("s.txt", "wait 3000s\nshunt WT\nwait 100s\n");
    folder.vital("run today.toml s.txt --logic today.ml2 --log l.csv").exits(0);
    let folder = folder.edited("today.ml2", " TO 2RAGE", " + WTP * BOOT TO 2RAGE");
    let replay = folder.vital("replay today.toml l.csv --logic today.ml2");
    replay.exits(1).prints("2E_AGE is off in the log and on in the program");
}

#[test]
fn a_clock_of_whole_seconds_makes_no_breach() {
    let script = "wait 5s\nswitch 1 reverse\nwait 20s\nclear 2E\nwait 5s\nshunt 1T\nwait 5s\n";
    let folder = Folder::new().with("s.txt", script);
    folder.vital("run end-of-siding s.txt --log l.csv").exits(0);
    let cut =
        |row: &str| row.split_once('.').map_or(row.into(), |(a, b)| format!("{a}{}", &b[3..]));
    let coarse = String::from_iter(folder.read("l.csv").split_inclusive('\n').map(cut));
    folder.with("l.csv", coarse).vital("replay end-of-siding l.csv").exits(0);
}
