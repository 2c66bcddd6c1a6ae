"""Our Modbus device against mbpoll."""

import re
import subprocess

import pytest

from rig import eventually

WIRING = """format = 1
role = 'field'
stale_ms = 5000
buses.rs485 = { kind = 'modbus', side = 'device', port = 'bus.a', baud = 115200 }
[points]
1T_TR = { bus = 'rs485', unit = 1, input = 0 }
2E_RGP = { bus = 'rs485', unit = 1, input = 1 }
2E_AYE = { bus = 'rs485', unit = 1, coil = 0 }
1 = { bus = 'rs485', unit = 2 }
'*' = 'none'
"""
COILS, INPUTS, INPUT_REGISTERS, HOLDINGS = 0, 1, 3, 4


@pytest.fixture
def field(rig):
    rig.cable("bus")
    rig.write("w.toml", WIRING)
    vital = rig.start("serve p.toml --wiring w.toml")
    vital.says("track relay 1T picks up")
    return vital


def mbpoll(rig, unit, table, *, count=None, write=()):
    port = (rig.folder / "bus.b").resolve()
    command = f"mbpoll -m rtu -b 115200 -P none -0 -1 -r 0 -a {unit} -t {table}"
    command += f" -c {count} {port}" if count else f" {port} {' '.join(map(str, write))}"
    done = subprocess.run(command.split(), capture_output=True, text=True)
    if done.returncode:
        return done.stderr
    return [int(value) for value in re.findall(r"^\[\d+\]:\s+(\d+)", done.stdout, re.M)]


def test_the_board(rig, field):
    eventually(lambda: mbpoll(rig, 1, INPUTS, count=2) == [1, 1])
    assert mbpoll(rig, 1, COILS, write=[1]) == []
    field.says("2E shows approach")
    field.type("shunt 1T")
    eventually(lambda: mbpoll(rig, 1, INPUTS, count=2) == [0, 0])
    assert mbpoll(rig, 1, COILS, write=[0, 1, 1]) == []
    assert mbpoll(rig, 1, COILS, count=3) == [0, 1, 1]
    field.says("2E shows stop")


def test_the_switch_controller(rig, field):
    eventually(lambda: mbpoll(rig, 2, INPUT_REGISTERS, count=3) == [0b1101, 0, 0x5357])
    assert "Illegal data value" in mbpoll(rig, 2, HOLDINGS, write=[3])
    assert mbpoll(rig, 2, HOLDINGS, write=[2]) == []
    eventually(lambda: mbpoll(rig, 2, INPUT_REGISTERS, count=2) == [0b1110, 80])
    # Nobody renews the command, so the dead-man stops the motor.
    eventually(lambda: mbpoll(rig, 2, INPUT_REGISTERS, count=2) == [0b11110, 0])
    field.says("the motor of 1 stops")
