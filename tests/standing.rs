//! `records due` shows nothing as current that has failed, or is in doubt.

use std::io::Write;
use std::process::Stdio;

use rusqlite::Connection;

use crate::program::{Folder, Output, data, shipped};

const ENTER: &str = "records enter r.db end-of-siding --tester E1 --csv s.csv";

struct Office(Folder);

impl Office {
    fn new() -> Self {
        Self(Folder::new())
    }

    fn enter_in(&self, zone: &str, sheet: &str, options: &str) -> Output {
        std::fs::write(self.0.path("s.csv"), sheet).unwrap();
        self.0.command(&format!("{ENTER} {options}")).env("TZ", zone).output().unwrap().into()
    }

    fn enter(&self, rows: &str) -> Output {
        self.enter_in("UTC0", &format!("date,test,equipment,value,wire\n{rows}"), "")
    }

    fn enter_case(&self, name: &str) -> Output {
        self.enter_in("UTC0", &std::fs::read_to_string(data("records").join(name)).unwrap(), "")
    }

    /// Types results of `switch 1 normal` at the prompt.
    fn type_in(&self, zone: &str, results: &[&str]) {
        let mut command = self.0.command("records enter r.db end-of-siding --tester E1");
        let command = command
            .env("TZ", zone)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let typed = String::from_iter(
            results.iter().map(|result| format!("236.382\nswitch 1 normal\n{result}\n\n\n\n\n")),
        );
        child.stdin.take().unwrap().write_all(typed.as_bytes()).unwrap();
        child.wait().unwrap();
    }

    fn standing_in(&self, zone: &str, plan: &str, rule: &str, equipment: &str) -> String {
        let mut command = self.0.command(&format!("records due r.db {plan} --within 0 --json"));
        let json = Output::from(command.env("TZ", zone).output().unwrap()).json();
        let item = json["items"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["rule"] == rule && it["equipment"] == equipment);
        item.map_or("not listed", |item| item["standing"].as_str().unwrap()).into()
    }

    fn cable(&self, name: &str) -> String {
        self.standing_in("UTC0", "end-of-siding", "236.108", name)
    }

    fn vital(&self, arguments: &[&str]) -> Output {
        self.0.command("records").args(arguments).output().unwrap().into()
    }
}

#[test]
fn a_failure_stands_until_a_pass_of_the_same_thing_is_shown_to_be_later() {
    for (failure, pass, standing) in [
        ("2026-03-16,1", "2026-03-17,1", "current"),
        ("2026-03-16,1", "2026-03-16,1", "failed"),
        ("2026-03-16,1", "2026-03-15,1", "failed"),
        ("2026-03-16,1", "2026-03-17,2", "failed"),
        ("2026-03-16,1", "2026-03-17,", "failed"),
        ("2026-03-16 09:00,1", "2026-03-16 14:00,1", "current"),
        ("2026-03-16 09:00,1", "2026-03-16,1", "failed"),
        ("2026-03-16,1", "2026-03-16 23:00,1", "failed"),
        ("2026-03-16 2:30 PM,1", "2026-03-16 9:00 AM,1", "failed"),
        ("2026-03-16 2:30,1", "2026-03-16 9:00,1", "failed"),
        ("2026-03-16T22:00-08:00,1", "2026-03-17T03:00Z,1", "failed"),
        ("2026-03-17T03:00Z,1", "2026-03-16T22:00-08:00,1", "current"),
    ] {
        let rows = [(failure, "100 k"), (pass, "50 M")]
            .map(|(row, value)| row.replace(',', &format!(",insulation,C1,{value},")));
        let [failure, pass] = rows.each_ref().map(String::as_str);
        for sheets in [
            vec![format!("{failure}\n{pass}")],
            vec![format!("{pass}\n{failure}")],
            vec![failure.into(), pass.into()],
        ] {
            let office = Office::new();
            sheets.iter().for_each(|rows| assert!(office.enter(rows).status < 2));
            assert_eq!(office.cable("C1"), standing, "{sheets:?}");
        }
    }
    let office = Office::new();
    office.enter_case("two-wires.csv").exits(1);
    office
        .0
        .vital("records due r.db end-of-siding")
        .prints("entry 2: 100 kilohm")
        .prints("cable 1, wire 1");
    office.enter("2026-12-01,insulation,cable 1,1G,1").tells("is not shown to be later");
}

#[test]
fn only_a_part_makes_it_another_thing() {
    for (heading, standing) in [
        ("Remarks", "current"),
        ("tested by", "current"),
        ("time element", "current"),
        ("Wire no.", "failed"),
        ("conductor", "failed"),
    ] {
        let office = Office::new();
        let rows =
            "2026-03-16,insulation,C1,1k,wet; cause: a nail\n2026-03-17,insulation,C1,1G,dry";
        office
            .enter_in("UTC0", &format!("date,test,equipment,value,{heading}\n{rows}"), "")
            .exits(1);
        assert_eq!(office.cable("C1"), standing, "{heading}");
        office
            .0
            .vital("records correct r.db 2 --by E1 --reason wrong --result incomplete")
            .exits(0);
        // A wire whose only result is taken back is still there.
        assert_eq!(office.cable("C1"), standing.replace("failed", "untested"));
    }
    let office = Office::new();
    office.enter("2026-03-16,236.378,2WA 1N,fail,a\n2026-03-17,236.378,2WA 1N,pass,b").exits(1);
    assert_eq!(
        office.standing_in("UTC0", "end-of-siding --on 2026-04-01", "236.378", "2WA 1N"),
        "current"
    );
}

#[test]
fn apparatus_whose_only_pass_is_taken_back_is_untested() {
    let office = Office::new();
    office.enter("2026-03-16,insulation,C1,1G,\n2026-03-16,insulation,C2,1G,").exits(0);
    office.0.vital("records correct r.db 3 --by E1 --reason wrong --result incomplete").exits(0);
    assert_eq!(office.cable("C2"), "untested");
}

#[test]
fn a_time_that_is_yet_to_come_is_refused() {
    let now = jiff::Timestamp::now().strftime("%Y-%m-%d %H:%M:01").to_string();
    Office::new().enter(&format!("{now}-02:00,lamp,2E,9.2,")).exits(2).tells("is in the future");
}

#[test]
fn time_zones_hide_no_failure() {
    let (east, west) = ("EAST-14", "WEST12");
    for (zones, results, standing) in [
        ([east, west], [&["pass"][..], &["fail"]], "failed"),
        ([west, east], [&["pass"], &["fail"]], "failed"),
        ([east, west], [&["fail"], &["pass"]], "current"),
        ([west, west], [&[], &["fail", "pass"]], "failed"),
    ] {
        let office = Office::new();
        zones.iter().zip(results).for_each(|(zone, results)| office.type_in(zone, results));
        for zone in zones {
            assert_eq!(
                office.standing_in(zone, "end-of-siding", "236.382", "switch 1 normal"),
                standing
            );
        }
    }
}

#[test]
fn a_row_that_is_entered_twice_is_noticed_and_undoes_no_correction() {
    let office = Office::new();
    office.enter_case("entered-twice.csv").exits(0);
    office.0.vital("records correct r.db 2 --by E2 --reason wrong --result failed").exits(0);
    office.enter_case("entered-twice.csv").exits(1).tells("is there already, as entry 2 (FAILED)");
    assert_eq!(office.standing_in("UTC0", "end-of-siding", "236.382", "switch 1 normal"), "failed");
    office
        .enter("2026-03-16,lamp,2E,9.2,\n2026-03-16,lamp,2E,9.2,")
        .exits(0)
        .tells("in the sheet twice");
}

#[test]
fn a_row_that_contradicts_its_run_or_itself_is_refused() {
    let office = Office::new();
    office
        .enter_in("UTC0", "date,test,equipment,value,result\n2026-03-16,lamp,2E,9.2,rejected", "")
        .exits(2);
    office
        .enter_case("other-place.csv")
        .exits(2)
        .tells("its place is `CP Birch`, but the plan is of CP Alder");
    for (heading, text, status) in [
        ("setting", "bench", 2),
        ("result", "pass", 2),
        ("Result", "fail", 1),
        ("place", "cp alder", 1),
    ] {
        office
            .enter_in(
                "UTC0",
                &format!("date,test,equipment,value,{heading}\n2026-03-16,lamp,2E,2,{text}"),
                "",
            )
            .exits(status);
    }
}

#[test]
fn a_short_timer_hides_behind_no_older_pass() {
    let office = Office::new();
    let entered = office.enter_case("short-timer.csv").exits(1).out;
    assert!(entered.starts_with("INCOMPLETE") && entered.contains("with a meter"), "{entered}");
    let by_meter = "date,test,equipment,value,reference,timed\n2026-06-02,stopwatch,2E slow-release relay,3,3,meter";
    office.enter_in("UTC0", by_meter, "").exits(0).prints("passed");
    let timers = ["2E slow-release relay", "1T loss of shunt"];
    assert_eq!(
        timers.map(|name| office.standing_in("UTC0", "end-of-siding", "236.109", name)),
        ["failed", "untested"]
    );
}

#[test]
fn readings_are_read_as_they_are_typed() {
    let read = Office::new()
        .enter_case("as-typed.csv")
        .exits(0)
        .prints("500 kΩ: under 1 megohm")
        .prints("245 s")
        .prints("185 s");
    assert_eq!(read.out.lines().filter(|line| line.starts_with("passed")).count(), 11);
    for value in [
        "insulation,C1,>100k",
        "insulation,C1,45m",
        "lamp,2E,OL",
        "stopwatch,2E approach locking,3:65",
    ] {
        Office::new().enter(&format!("2026-03-16,{value},")).exits(2);
    }
}

#[test]
fn a_failure_outlasts_a_change_of_name_until_it_is_retired() {
    let office = Office::new();
    office.enter_case("failed-cable.csv").exits(1);
    assert_eq!(
        office.standing_in(
            "UTC0",
            &data("records/capitals.toml").display().to_string(),
            "236.108",
            "cable 9"
        ),
        "failed"
    );
    let retire = |plan, name| {
        office.vital(&["retire", "r.db", plan, name, "--by", "E1", "--reason", "replaced"])
    };
    retire("end-of-siding", "cabel 9").exits(2).tells("did you mean `cable 9`");
    retire("end-of-siding", "switch 1 normal").exits(2).tells("the plan still has");
    retire("end-of-siding", "Cable 9").exits(0);
    assert_eq!([office.cable("cable 9"), office.cable("each cable")], ["not listed", "untested"]);
    office.0.vital("records list r.db").exits(0).prints("Cable 9 is retired by E1");
    office.enter("2026-12-21,insulation,cable 9,1k,\n2026-12-21,236.378,2WA 1N,fail,").exits(1);
    assert_eq!(office.cable("cable 9"), "failed");

    std::fs::write(office.0.path("p.toml"), shipped("end-of-siding").replace("2WA", "4W")).unwrap();
    assert_eq!(office.standing_in("UTC0", "p.toml", "236.378", "2WA 1N"), "failed");
    retire("p.toml", "2WA 1N").exits(0);
    assert_eq!(office.standing_in("UTC0", "p.toml", "236.378", "2WA 1N"), "not listed");
}

#[test]
fn a_name_that_matches_none_is_questioned_before_anything_is_stored() {
    let office = Office::new();
    let slip = "2026-03-16,236.382,swtich 1 normal,pass,";
    office.enter(slip).exits(2).tells("the nearest is `switch 1 normal`");
    assert!(!office.0.path("r.db").exists());
    office
        .enter("2026-03-16,236.382,switch 7 normal,pass,\n2026-03-16,ground,bus B12,0,")
        .exits(0)
        .tells("the nearest is");
    office.enter("2026-03-16,ground,bus N12,0,").exits(0).tells("the records have `bus B12`");
    office
        .enter_in("UTC0", &format!("date,test,equipment,value,wire\n{slip}"), "--new-names")
        .exits(0);

    let folder = office.0.with("p.toml", shipped("end-of-siding").replace("CP Alder", "CP Adler"));
    folder
        .vital("test p.toml --only 382 --record r.db")
        .exits(2)
        .tells("the nearest is `CP Alder`");
    folder.vital("records due r.db p.toml").tells("the nearest is `CP Alder`");
    folder.vital("new cp-vista.toml").exits(0);
    folder
        .vital("test cp-vista.toml --only 382 --record r.db")
        .exits(0)
        .tells("no place `CP Vista`");
}

#[test]
fn a_writer_reports_a_broken_chain_and_loses_nothing() {
    let office = Office::new();
    office.enter("2026-03-16,lamp,2E,2,").exits(1);
    let sound = office.0.vital("records verify r.db").out;
    let start = &sound.split(' ').next_back().unwrap()[..8];
    office.0.vital(&format!("records verify r.db --head {start}")).exits(0);
    office.0.vital("records verify r.db --head 0123456789").exits(1);
    office.0.vital(&format!("records verify r.db --head {}", &start[..2])).exits(2);
    let change =
        "DROP TRIGGER no_change; UPDATE entries SET body = replace(body, 'failed', 'passed')";
    Connection::open(office.0.path("r.db")).unwrap().execute_batch(change).unwrap();
    office.enter("2026-03-17,lamp,2E,9.2,").exits(1).tells("entry 2 has been altered");
    office
        .0
        .vital("test end-of-siding --only 382 --record r.db")
        .exits(1)
        .tells("entry 2 has been altered");
    assert_eq!(office.0.vital("records list r.db").out.lines().count(), 3);
}

#[test]
fn runs_are_chosen_by_count_entry_place_or_day() {
    let office = Office::new();
    (1..=4).for_each(|day| drop(office.enter(&format!("2026-03-0{day},lamp,2E,9.2,")).exits(0)));
    office.0.vital("test passing-siding --only 382 --record r.db").exits(0);
    let numbers = |options: &[&str]| {
        let json = office.vital(&[&["export", "r.db", "--json"], options].concat()).exits(0).json();
        Vec::from_iter(
            json["runs"].as_array().unwrap().iter().map(|run| run["number"].as_u64().unwrap()),
        )
    };
    for (name, number) in [("2", 2), ("R4", 4), ("4", 4), ("r3", 3)] {
        assert_eq!(numbers(&["--run", name]), [number]);
    }
    assert_eq!(
        (numbers(&["--place", "cp alder"]), numbers(&["--day", "2026-03-03"])),
        (vec![1, 2, 3, 4], vec![3])
    );
    let forms = office
        .vital(&["export", "r.db", "--place", "CP Alder"])
        .exits(0)
        .prints("R4 (entry 10)")
        .out;
    assert_eq!(forms.matches("Signature of the supervisor").count(), 4);
    office
        .vital(&["export", "r.db", "--place", "CP Adler"])
        .exits(2)
        .tells("did you mean `CP Alder`");
    office
        .0
        .vital("records correct r.db R4 --by E1 --reason late --condition good")
        .exits(0)
        .prints("applies to: 1");
}
