//! Ordinary layouts of real territory, and the apparatus on them.

use crate::program::{Folder, data, shipped, vital};

fn layout(name: &str) -> String {
    std::fs::read_to_string(data("layouts").join(name).with_extension("toml")).unwrap()
}

/// The built-in equations as a program, with one of their terms changed.
fn with_mistake(plan: &str, old: &str, new: &str) -> Folder {
    Folder::new().with("p.toml", plan).with_logic_of("p.toml", "l.ml2").edited("l.ml2", old, new)
}

#[test]
fn each_layout_is_tested_proved_and_run() {
    let files = data("layouts").read_dir().unwrap().map(|file| file.unwrap().path());
    let plans = Vec::from_iter(files.filter(|path| {
        path.to_str().unwrap().rsplit('/').next().unwrap().split('.').skip(1).eq(["toml"])
    }));
    assert!(plans.len() >= 16);
    for path in plans {
        let (program, script) = (path.with_extension("ml2"), path.with_extension("txt"));
        let logic =
            if program.exists() { format!("--logic {}", program.display()) } else { String::new() };
        let plan = format!("{} {logic}", path.display());
        vital(&format!("test {plan}")).exits(0);
        vital(&format!("test {plan} --procedure field")).exits(0);
        vital(&format!("simulate {plan} --hours 6")).exits(0).prints(", 0 taken off");
        if !path.ends_with("vista.toml") {
            vital(&format!("prove {plan}")).exits(0);
        }
        if script.exists() {
            vital(&format!("run {plan} {}", script.display())).exits(0);
        }
    }
}

#[test]
fn logic_that_forgets_a_detector_fails() {
    let folder = with_mistake(&layout("slide-fence"), "ASSIGN SF_DP ", "ASSIGN SF_DP + ~SF_DP ");
    folder.vital("test p.toml --logic l.ml2").exits(1).prints("FAILED      detector SF, 10");
    folder.vital("prove p.toml --logic l.ml2").exits(1).prints("detector SF is tripped");
}

#[test]
fn two_way_block_with_no_overlap_fails() {
    let folder = with_mistake(
        &layout("abs-both-ways"),
        " * CT_TPR * POWER_UPR TO 10.1_RCR",
        " * POWER_UPR TO 10.1_RCR",
    );
    folder.vital("test p.toml --logic l.ml2").exits(1);
    folder
        .vital("prove p.toml --logic l.ml2")
        .exits(1)
        .prints("toward a train that nears 21: CT is shunted");
}

#[test]
fn logic_with_no_traffic_locking_between_back_to_back_signals_fails() {
    let folder = with_mistake(&layout("back-to-back"), " * 3T.1_FR TO", " TO");
    folder.vital("test p.toml --logic l.ml2 --only 236.381").exits(1);
}

#[test]
fn a_train_that_backs_on_a_spring_switch_derails() {
    let script = "clear 2WB\ntrain A enter e2 speed 15\nexpect WT occupied within 20m\ntrain A reverse\nwait 2m";
    let folder = Folder::new().with("p.toml", layout("spring-switch")).with("s.txt", script);
    folder.vital("run p.toml s.txt").exits(1).prints("backs while it is trailing through switch 1");
}

#[test]
fn a_jam_is_no_verdict() {
    let folder =
        with_mistake(&shipped("end-of-siding"), "TO 2WB.1_RHR", "* ~POWER_UPR TO 2WB.1_RHR");
    folder.vital("simulate p.toml --logic l.ml2 --hours 8").exits(3).tells("were taken off");
}

#[test]
fn route_signalling_leaves_the_speed_to_the_timetable() {
    let table = vital("table canyon").exits(0);
    let table =
        table.prints("2E 1R 3N  to a bumper, at diverging speed, with a turnout for 10 mph");
    let table = table
        .prints("restricting R/fR (call-on)")
        .prints("approach-diverging Y/Y (next diverging)");
    table.prints("2WB 3R 1R  to 1212, at normal speed, with a turnout for 40 mph");
    // The top red of R/G is proved, as without it the signal would look like a plain green.
    let script = "switch 1 reverse\nswitch 3 reverse\nwait 10s\nclear 2E\nexpect 2E diverging-approach\nburn 2E AR\nexpect 2E stop";
    Folder::new().with("s.txt", script).vital("run canyon s.txt").exits(0);
}

#[test]
fn a_flashing_red_that_a_dead_flasher_would_better_is_refused() {
    let book = "format = 1\n[aspects]\nfast = { here = 'normal', next = 'stop', lamps = ['Y/R'] }\nslow = { here = 'restricted', next = 'stop', lamps = ['Y/fR'] }";
    let plan = shipped("end-of-siding").replace("[timing]", "rulebook = 'b.toml'\n[timing]");
    Folder::new()
        .with("b.toml", book)
        .with("p.toml", plan)
        .vital("check p.toml")
        .exits(2)
        .tells("if its flasher fails");
}

#[test]
fn a_road_excuses_a_shunt_only_as_the_instruction_says() {
    let folder = Folder::new().with("p.toml", layout("highway-crossing"));
    let shunted = |folder: &Folder, tracks: &str| {
        folder.vital(&format!("protect p.toml {tracks} --json")).json()["shunts"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!([shunted(&folder, "AT"), shunted(&folder, "XT")], [0, 0]);
    folder.vital("protect p.toml AT XT").prints("(A.2)").prints("all of it is within 200 ft");
    let changed = layout("highway-crossing")
        .replace("approach = [\"AT\", \"CT\"]", "approach = [\"AT\", \"CT\"], times_out = true");
    let folder = folder.with("p.toml", changed.replace("120", "900"));
    assert_eq!([shunted(&folder, "AT"), shunted(&folder, "XT")], [1, 1]);
}

#[test]
fn a_bulletin_names_what_stands_beside_the_track() {
    let bulletin = vital("protect canyon --suspend").exits(0).prints("on the Canyon Subdivision");
    let bulletin =
        bulletin.prints("Limit at `west`: milepost 119.4").prints("MILL-RD, milepost 121.1");
    bulletin
        .prints("SF1, on BT: the signals that it controls (1211, 2WA, 2WB, 2WC)")
        .prints("switch 5, spring: spiked");
    vital("records checklist canyon")
        .exits(0)
        .prints("CP Gorge, Canyon Subdivision, MP 119.4 to 126.1");
}

#[test]
fn what_could_not_protect_a_train_is_refused() {
    let check = |plan: String| Folder::new().with("p.toml", plan).vital("check p.toml").exits(2);
    check(layout("slide-fence").replace("track = \"BT\"", "track = \"AT\""))
        .tells("detector SF controls no signal");
    let crossing = layout("crossing-with-approach-signals")
        + "[highway_crossings]\nR = { track = 'BT', approach = ['XT', 'NT'] }";
    check(crossing).tells("approach track NT does not lead to highway crossing R");
    let at_the_edges = "format = 1\n[tracks]\nT = { ends = ['a', 'b'], length_ft = 9000 }\n[signals]
        1 = { at = 'a', into = 'T', kind = 'intermediate' }\n2 = { at = 'b', into = 'T', kind = 'intermediate' }";
    check(at_the_edges.into()).tells("nothing keeps two trains from passing 1 and 2");
}

#[test]
fn one_head_shows_plain_aspects_only_with_a_warning_unless_the_plan_says_so() {
    let folder = Folder::new().with(
        "gcor-one-head.rulebook.toml",
        std::fs::read(data("layouts/gcor-one-head.rulebook.toml")).unwrap(),
    );
    let folder = folder.with("p.toml", layout("gcor-one-head"));
    folder.vital("table p.toml").exits(0).tells("route 2WB 1R shows the plain aspects");
    let folder = folder
        .with("p.toml", layout("gcor-one-head") + "[routes]\n'2WB 1R' = { speed = 'restricted' }");
    folder.vital("check p.toml").exits(0).prints("no warnings");
    folder.vital("table p.toml").prints("restricting L (next stop)");
}
