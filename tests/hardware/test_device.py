"""Our Modbus device against mbpoll and pymodbus."""

import re
import subprocess

import pytest
from pymodbus.client import ModbusTcpClient

from rig import eventually, free_port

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


@pytest.fixture(params=["rtu", "tcp"])
def field(rig, request):
    rig.write("w.toml", WIRING)
    if request.param == "rtu":
        rig.cable("bus")
        rig.edit("w.toml", "baud = 115200", "baud = 115200, stop_bits = 2")
        rig.peer = f"-m rtu -b 115200 -P none -s 2 {(rig.folder / 'bus.b').resolve()}"
    else:
        rig.port = free_port()
        rig.edit("w.toml", "port = 'bus.a', baud = 115200", f"tcp = {rig.port}, framing = 'mbap'")
        rig.peer = f"-m tcp -p {rig.port} 127.0.0.1"
    vital = rig.start("serve p.toml --wiring w.toml")
    vital.says("track relay 1T picks up")
    return vital


def mbpoll(rig, unit, table, *, count=None, write=()):
    command = f"mbpoll -0 -1 -r 0 -a {unit} -t {table}"
    command += f" -c {count} {rig.peer}" if count else f" {rig.peer} {' '.join(map(str, write))}"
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


@pytest.mark.parametrize("field", ["tcp"], indirect=True)
def test_a_pymodbus_client(rig, field):
    with ModbusTcpClient("127.0.0.1", port=rig.port) as client:
        assert client.read_discrete_inputs(0, count=2).bits[:2] == [True, True]
        assert not client.write_coils(65536 - 1968, [True] * 1968).isError()
        assert client.read_coils(65535).bits[0]
        assert client.read_coils(0, device_id=9).exception_code == 0x0B
        assert client.read_device_information().exception_code == 1
        for _ in range(3):
            assert not client.write_coil(0, True).isError()
        field.says("2E shows approach")


def test_the_switch_controller(rig, field):
    eventually(lambda: mbpoll(rig, 2, INPUT_REGISTERS, count=3) == [0b1101, 0, 0x5357])
    assert "Illegal data value" in mbpoll(rig, 2, HOLDINGS, write=[3])
    assert mbpoll(rig, 2, HOLDINGS, write=[2]) == []
    eventually(lambda: mbpoll(rig, 2, INPUT_REGISTERS, count=2) == [0b1110, 80])
    # Nobody renews the command, so the dead-man stops the motor.
    eventually(lambda: mbpoll(rig, 2, INPUT_REGISTERS, count=2) == [0b11110, 0])
    field.says("the motor of 1 stops")
