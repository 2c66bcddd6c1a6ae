"""The core as firmware on an emulated Cortex-M4, tested from the outside over its serial line."""

import json
import os
import shlex
import subprocess
import tty

import pytest

from rig import HERE, VITAL

TOP = (HERE / "../..").resolve()
QEMU = TOP / "target/gpio-guest/out/qemu/usr/bin/qemu-system-arm"
FIRMWARE = TOP / "target/thumbv7em-none-eabihf/firmware/vital-firmware-example"
TEST = "test p.toml --wiring w.toml"

LOCKING = ["236.109", "236.308", "236.309", "236.377", "236.378", "236.379", "236.380", "236.382"]
# They take half an hour, nearly all of it waiting, so their parts run side by side.
PARTS = [
    "--only 236.380 --subject 2E",
    "--only 236.380,236.379 --subject 2WA",
    "--only 236.380,236.379 --subject 2WB",
    "--only 236.109",
    "--only 236.379 --subject '2E 1N'",
    "--only 236.379 --subject '2E 1R'",
    "--only 236.308",
    "--only 236.309",
    "--only 236.377,236.378",
    "--only 236.380,236.382 --subject switch",
]


@pytest.fixture
def board(rig):
    near, far = os.openpty()
    tty.setraw(far)
    (rig.folder / "uart").symlink_to(os.ttyname(far))
    rig.write("w.toml", (TOP / "examples/firmware/wiring.toml").read_text())
    machine = "-machine mps2-an386 -nodefaults -display none -serial stdio -kernel"
    command = [QEMU, *machine.split(), FIRMWARE]
    with subprocess.Popen(command, stdin=near, stdout=near) as qemu:
        yield rig
        qemu.kill()
    os.close(near)
    os.close(far)


@pytest.mark.parametrize("part", PARTS)
def test_the_locking_tests_pass(board, part):
    assert " 0 failed, 0 incomplete" in board.start(f"{TEST} {part}").exits(0)


def test_the_parts_are_all_the_locking_tests(rig):
    def listed(part):
        command = [VITAL, "test", "p.toml", "--list", "--json", *shlex.split(part)]
        tests = json.loads(subprocess.check_output(command, cwd=rig.folder))["tests"]
        return {(test["rule"], test["subject"]) for test in tests}

    assert set().union(*map(listed, PARTS)) == listed(f"--only {','.join(LOCKING)}")


def test_a_plan_with_a_longer_time_than_the_firmware_has_fails(board):
    board.edit("p.toml", "time_s = 7", "time_s = 8")
    assert "0 passed, 1 failed" in board.start(f"{TEST} --only 236.109 --subject 2WA").exits(1)
