"""One `vital` tests another through real ports. The whole suite runs in virtual time, in Rust."""

import json
import re
import signal
import subprocess
import time

from rig import VITAL

SERVE = "serve p.toml --wiring controller.toml"
TEST = "test p.toml --wiring field.toml"
RECORD = "--record r.db --tester E1"


def test_the_two_drafts_fit_each_other(rig):
    rig.draft_both_roles()
    rig.start(SERVE)
    sheet = rig.start(f"{TEST} --only 236.103").exits(0)
    assert sheet.index("will take about") < sheet.index("2 passed")
    assert "as measured" in sheet


def test_adapters_that_hear_themselves(pair):
    for cable in pair.cables.values():
        cable.state = "echoing"
    pair.start(SERVE)
    assert "2 passed" in pair.start(f"{TEST} --only 236.103").exits(0)


def standings(rig, rule):
    command = [VITAL, "records", "due", "r.db", "p.toml", "--json"]
    due = subprocess.run(command, cwd=rig.folder, capture_output=True, check=False).stdout
    return [it["standing"] for it in json.loads(due)["items"] if it["rule"] == rule]


def test_a_failure_is_due_though_its_test_has_no_interval_and_its_script_repeats_it(pair):
    pair.start(f"{SERVE} --force MT_TR=on")
    pair.start(f"{TEST} --only 236.56 --subject MT {RECORD} --log l.csv").exits(1)
    assert standings(pair, "236.56") == ["failed"]
    log = (pair.folder / "l.csv").read_text()
    assert re.search(r"^\d{4}-\d\d-\d\d,\d\d:\d\d:\d\d\.\d{3},MT_TR,0$", log, re.MULTILINE)
    pair.start("run p.toml field.toml.failures/236-56-MT.txt --wiring field.toml").exits(1)


def test_a_record_gives_credit_only_for_what_was_there(pair):
    pair.start(SERVE)
    pair.start(f"{TEST} --only 236.382 {RECORD} --controller unit-7").exits(0)
    assert "current" not in standings(pair, "236.382")
    pair.start(f"{TEST} --only 236.380 --subject fails {RECORD} --controller unit-7").exits(0)
    assert "current" in standings(pair, "236.380")
    said = pair.start("records export r.db --json").exits(0)
    assert "unit-7" in said
    assert "built in" not in said
    pair.start(f"{TEST} --only 236.56 --subject MT {RECORD} --controller unit-8").exits(0)
    assert "current" not in standings(pair, "236.380")


def test_serve_watches_an_outside_controller(pair):
    # With these wires swapped, the controller's own rules are deceived too.
    for old, new in [("1T_TR", "SWAPPED"), ("MT_TR", "1T_TR"), ("SWAPPED", "MT_TR")]:
        pair.edit("controller.toml", f"\n{old}", f"\n{new}")
    pair.start(SERVE)
    field = pair.start("serve p.toml --wiring field.toml")
    field.says("switch 1 is free")
    field.type("shunt 1T")
    # The controller is allowed some time to see the shunt.
    time.sleep(3)
    field.type("switch 1 reverse")
    assert "a safety rule was broken" in field.exits(1, within=60)


def test_a_script_runs_and_a_forced_point_bars_its_pass(pair):
    pair.write("s.txt", "switch 1 reverse\nclear 2E\nexpect 2E medium-approach within 5s")
    pair.start(SERVE)
    pair.start("run p.toml s.txt --wiring field.toml").exits(0)
    said = pair.start("run p.toml s.txt --wiring field.toml --force W2T_TR=on").exits(3)
    assert "FORCED: W2T_TR is held on" in said
    assert "a point is forced" in said


def test_an_interrupted_run_resumes(pair):
    pair.start(SERVE)
    tests = f"{TEST} --only blocking --subject track"
    first = pair.start(tests)
    first.says("passed      track W1T", within=120)
    first.send(signal.SIGINT)
    assert "2 passed, 0 failed, 3 incomplete" in first.exits(3)
    second = pair.start(f"{tests} --resume").exits(0)
    assert "3 tests will take" in second
    assert "5 passed" in second
    pair.edit("p.toml", "time_s = 8", "time_s = 9")
    assert "not from this plan" in pair.start(f"{tests} --resume").exits(2)


def test_a_resumed_run_leaves_a_dispatchers_block(pair):
    controller, field = pair.start(SERVE), pair.start("serve p.toml --wiring field.toml")
    controller.says("switch 1 is free")
    controller.type("block 1")
    controller.says("1 is blocked")
    field.send(signal.SIGTERM)
    field.exits(0)
    tests = f"{TEST} --only 236.56 --subject MT"
    for again in ["", "--resume"]:
        assert "not at rest: switch 1 is blocked" in pair.start(f"{tests} {again}").exits(3)
    assert "not from this plan" in pair.start(f"{tests} --resume --record r.db --tester E1").exits(
        2
    )
