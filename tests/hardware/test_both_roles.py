"""One `vital` tests another through real ports. The whole suite runs in virtual time, in Rust."""

import json
import signal
import subprocess

from rig import VITAL

SERVE = "serve p.toml --wiring controller.toml"
TEST = "test p.toml --wiring field.toml"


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


def test_a_recorded_failure_is_due_though_its_test_has_no_interval(pair):
    pair.start(f"{SERVE} --force MT_TR=on")
    pair.start(f"{TEST} --only 236.56 --subject MT --record r.db --tester E1").exits(1)
    command = [VITAL, "records", "due", "r.db", "p.toml", "--json"]
    due = json.loads(
        subprocess.run(command, cwd=pair.folder, capture_output=True, check=False).stdout
    )
    assert [it["standing"] for it in due["items"] if it["rule"] == "236.56"] == ["failed"]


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
