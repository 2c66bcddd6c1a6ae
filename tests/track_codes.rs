//! The codes at the edge of a plan: turnouts, several codes of one meaning, and hand switches.

use crate::program::{Folder, Output};

fn test(folder: &Folder, more: &str) -> Output {
    let site = "cedar.toml --logic good.ml2 --logic office.gn2 --names names.toml";
    folder.vital(&format!("test {site} --causes 0 {more}"))
}

fn cedar() -> Folder {
    Folder::copy_of("code-4")
}

#[test]
fn a_diverging_code_needs_a_signal_that_is_clear() {
    test(&cedar(), "").exits(0);
    let bad = cedar().with("good.ml2", cedar().read("bad.ml2"));
    test(&bad, "--only aspects")
        .exits(1)
        .prints("WEST is sent the code for a diverging route, but 2E shows R/R");
}

#[test]
fn a_code_promises_no_more_speed_than_the_aspect_and_each_line_has_its_own() {
    let with = |codes| {
        test(&cedar().edited("names.toml", "[codes]\ndiverging = 4", codes), "--only aspects")
    };
    with("[codes.WEST]\nmedium = 4").exits(0);
    with("[codes.WEST]\nlimited = 4")
        .exits(1)
        .prints("the code for a limited route, but 2E shows R/Y");
    with("[codes.EAST]\nmedium = 4").exits(3).prints("output ECODE.WT.CODE.4.OUT");
    with("[codes]\nclear = [7, 4]").exits(1);
    with("[codes.WEST]\nmedium = 8").exits(2).tells("code 8 has two meanings");
    with("[codes.NORTH]\nmedium = 4").exits(2).tells("unknown key `NORTH`");
}

#[test]
fn each_code_that_a_neighbour_can_send_is_tried() {
    let reading = |codes: &str, code: &str| {
        let clear = format!("MTP * (ECODE.MT.CODE.7.IN + ECODE.MT.CODE.{code}.IN) TO ED");
        let folder = cedar().edited("good.ml2", "MTP * ECODE.MT.CODE.7.IN TO ED", &clear);
        let home = format!("(ECODE.MT.CODE.{code}.IN + ECODE.MT.CODE.2.IN");
        let folder = folder.edited("good.ml2", "(ECODE.MT.CODE.2.IN", &home);
        let codes = format!("diverging = 4\n{codes}");
        test(&folder.edited("names.toml", "diverging = 4", &codes), "--only sneak --subject code")
    };
    reading("clear = [7, 3]", "3").exits(0);
    reading("approach = [2, 3]", "3").exits(1).prints("2E shows G/R");
    reading("approach = [2, 9, 3]", "3").exits(1).prints("2E shows G/R");
    reading("", "4").exits(1).prints("2E shows G/R");
}

/// Switch 5 lies between the neighbour to the west and the first signal.
fn with_spur() -> Folder {
    let track = "WT = { length_ft = 12000 }";
    let spur =
        r#"5 = { track = "WT", points = "west", normal = "a", reverse = "spur", hand = true }"#;
    let folder =
        cedar().edited("cedar.toml", r#"WT = { ends = ["west", "a"], length_ft = 12000 }"#, track);
    folder.edited("cedar.toml", "[switches]", &format!("[switches]\n{spur}"))
}

#[test]
fn a_hand_switch_short_of_the_first_signal_must_take_the_codes_away() {
    let only = "--only 236.404 --subject switch";
    test(&with_spur(), only).exits(1).prints("WEST is given the block, but switch 5 is not closed");
    let wired =
        with_spur().edited("names.toml", r#"= "WT""#, r#"= { track = "WT", through = ["5"] }"#);
    test(&wired, only)
        .prints("1 passed, 0 failed, 0 incomplete")
        .prints("the wiring by which switch 5 shunts WT");
    with_spur().vital("test cedar.toml").prints(" 0 failed, 0 incomplete");
    with_spur().vital("prove cedar.toml").prints("0 refuted, 0 undecided");
}
