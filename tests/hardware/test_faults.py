"""A controller and a played field, with things going wrong between them."""

import signal
import subprocess
import time

import pytest

from rig import VITAL

# The stated deadline is `stale_ms`, 0.5 s, and a scan. The rest is for a busy test machine.
DEADLINE = 1.0


def clear_signal(pair):
    controller = pair.start("serve p.toml --wiring controller.toml")
    field = pair.start("serve p.toml --wiring field.toml")
    controller.says("switch 1 is free")
    field.type("clear 2E")
    controller.says("2E shows approach")
    field.says("2E shows approach")
    return controller, field


def recovers(controller, field):
    """With no restart, and with no old control acted on."""
    controller.says("the buses are sound")
    controller.says("switch 1 is free")
    assert controller.text.count("2E shows approach") == 1
    field.type("clear 2E")
    field.says("2E shows approach")


@pytest.mark.parametrize("frozen", [0, 1])
def test_a_frozen_peer_puts_the_signal_to_stop(pair, frozen):
    both = clear_signal(pair)
    both[frozen].send(signal.SIGSTOP)
    start = time.monotonic()
    assert both[1 - frozen].says("2E shows stop") - start < DEADLINE
    time.sleep(1)
    both[frozen].send(signal.SIGCONT)
    recovers(*both)


def test_an_output_that_breaks_a_rule_never_reaches_the_field(pair):
    logic = subprocess.check_output([VITAL, "logic", "p.toml"], cwd=pair.folder, text=True)
    pair.write("bad.ml2", logic.replace("~1_BKR", "1"))
    pair.write("s.txt", "block 1\nwait 1s\nswitch 1 reverse\nwait 1s")
    field = pair.start("serve p.toml --wiring field.toml")
    said = pair.start("run p.toml s.txt --wiring controller.toml --logic bad.ml2").exits(1)
    assert "safety rule" in said
    field.send(signal.SIGTERM)
    assert "the motor of 1 runs" not in field.exits(0)


def test_blocks_outlast_a_kill_and_bar_a_test(rig):
    rig.write("w.toml", "format = 1\nrole = 'controller'\npoints = { '*' = 'sim' }")
    first = rig.start("serve p.toml --wiring w.toml")
    first.type("block 1")
    first.says("1 is blocked")
    first.send(signal.SIGKILL)
    assert "holds blocks on 1" in rig.start("test p.toml --wiring w.toml").exits(2)

    second = rig.start("serve p.toml --wiring w.toml")
    second.says("switch 1 is free")
    second.type("switch 1 reverse")
    second.says("switch 1 is blocked")
    second.send(signal.SIGTERM)
    assert "(median)" in second.exits(0)

    rig.edit("w.toml.blocks", "# end", "")
    assert "do not stand between" in rig.start("serve p.toml --wiring w.toml").exits(2)
