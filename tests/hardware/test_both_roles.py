"""One `vital` tests another, from the outside, over Modbus and Genisys alone."""

import json
import signal
import subprocess

import pytest

from rig import HERE, PLAN, VITAL

SERVE = "serve p.toml --wiring controller.toml"
TEST = "test p.toml --wiring field.toml"

# The suite takes half an hour, nearly all of it waiting, so its parts run side by side.
PARTS = [
    "236.379",
    "236.380",
    "236.309,236.103,track-timers",
    "blocking",
    "236.56,236.311",
    "236.109,236.308,aspects",
    "236.377,236.378,236.382",
    "power-up",
]


def test_the_parts_are_the_whole_suite(rig):
    command = [VITAL, "test", "p.toml", "--list", "--json"]
    tests = json.loads(subprocess.check_output(command, cwd=rig.folder))["tests"]
    # The sweeps for sneak paths run only in simulation.
    assert {test["rule"] for test in tests} - {"sneak"} == set(",".join(PARTS).split(","))


@pytest.mark.parametrize("rules", PARTS)
def test_the_suite_passes(pair, rules):
    pair.start(SERVE)
    sheet = pair.start(f"{TEST} --only {rules}").exits(0)
    assert sheet.index("will take about") < sheet.index("passed")
    assert " 0 failed, 0 incomplete" in sheet


@pytest.mark.parametrize(
    "tests", ["--only 236.105,236.377 --subject lock", "--only 236.404", "--only 236.23,local"]
)
def test_a_line_passes(rig, tests):
    rig.write("p.toml", (HERE / "../data/plans/short-line.toml").read_text())
    rig.wire_both_roles()
    rig.start(SERVE)
    assert " 0 failed, 0 incomplete" in rig.start(f"{TEST} {tests}").exits(0)


@pytest.mark.parametrize(
    ("one", "other", "tests", "seen"),
    [
        ("MT_TR", "ST_TR", "--only 236.56 --subject MT", "MT reads clear"),
        ("2E_AYE", "2E_BYE", "--only aspects --subject 2E", "2E shows medium-approach"),
    ],
)
def test_two_swapped_wires_fail(pair, one, other, tests, seen):
    for old, new in [(one, "spare"), (other, one), ("spare", other)]:
        pair.edit("controller.toml", f"\n{old} =", f"\n{new} =")
    pair.start(SERVE)
    assert seen in pair.start(f"{TEST} {tests}").exits(1)


def test_a_recorded_failure_is_due_though_its_test_has_no_interval(pair):
    pair.start(f"{SERVE} --force MT_TR=on")
    pair.start(f"{TEST} --only 236.56 --subject MT --record r.db --tester E1").exits(1)
    command = [VITAL, "records", "due", "r.db", "p.toml", "--json"]
    due = json.loads(
        subprocess.run(command, cwd=pair.folder, capture_output=True, check=False).stdout
    )
    assert [it["standing"] for it in due["items"] if it["rule"] == "236.56"] == ["failed"]


def test_a_short_timer_fails(pair):
    pair.write("short.toml", PLAN.replace("time_s = 7", "time_s = 5"))
    pair.start("serve short.toml --wiring controller.toml")
    sheet = pair.start(f"{TEST} --only 236.109,236.378 --subject 2WA").exits(1)
    assert "0 passed, 2 failed" in sheet


def test_a_controller_that_ignores_its_power_switch_fails(pair):
    pair.edit("controller.toml", "\nPOWER =", "\n# POWER =")
    pair.start(SERVE)
    assert "0 passed, 1 failed" in pair.start(f"{TEST} --only power-up --subject signals").exits(1)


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


def test_a_loss_of_shunt_time_under_five_seconds_fails(pair):
    pair.write("short.toml", PLAN.replace("W2T = {", "W2T = { loss_of_shunt_s = 4.7,"))
    pair.start("serve short.toml --wiring controller.toml")
    assert "0 passed, 1 failed" in pair.start(f"{TEST} --only 236.309 --subject W2T").exits(1)


def test_a_lost_code_line_is_no_refusal(pair):
    pair.edit("field.toml", "[buses]", "boot_s = 3\n[buses]")
    controller = pair.start(SERVE)
    field = pair.start(f"{TEST} --only 236.378")
    controller.says("2WA shows approach", within=60)
    pair.cables["code"].state = "pulled"
    assert "0 passed, 0 failed, 2 incomplete" in field.exits(3)
    assert "bus code: the station does not answer" in field.text


def test_a_controller_with_no_lock_lights_or_blocks(pair):
    lines = (pair.folder / "field.toml").read_text().splitlines()
    kept = [
        line for line in lines if not any(f"_{k} =" in line for k in ["LK", "BLZ", "UBZ", "BK"])
    ]
    pair.write("field.toml", "\n".join([*kept, "'*' = 'none'"]))
    pair.start(SERVE)
    sheet = pair.start(f"{TEST} --only 236.378,blocking --subject 2WA").exits(3)
    assert "1 passed, 0 failed, 2 incomplete" in sheet
    assert "the controller has no such point" in sheet
