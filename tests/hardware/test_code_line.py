"""Our Genisys station, against an office that is written from the frame format alone."""

import socket
import time

import pytest

from rig import free_port


def frame(header, *pairs):
    plain, crc = bytes([header, 1, *pairs]), 0
    for byte in plain:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    body = plain[1:] + crc.to_bytes(2, "little")
    escaped = b"".join(bytes([0xF0, b & 15] if b >= 0xF0 else [b]) for b in body)
    return plain[:1] + escaped + b"\xf6"


RECALL, ON, OFF = frame(0xFD), frame(0xFC, 0, 1), frame(0xFC, 0, 0)


def connect(port):
    return socket.create_connection(("127.0.0.1", port), timeout=10)


def say(line, sent):
    line.sendall(sent)
    answer = b""
    while not answer.endswith(b"\xf6"):
        byte = line.recv(1)
        assert byte, "the station hung up"
        answer += byte
    time.sleep(0.1)
    return answer


def talk(port, *frames):
    with connect(port) as line:
        return [say(line, sent) for sent in frames]


@pytest.fixture
def station(rig):
    port = free_port()
    rig.write(
        "w.toml",
        f"""format = 1
        role = 'controller'
        buses.code = {{ kind = 'genisys', tcp = {port} }}
        [points]
        2E_GZ = {{ bus = 'code', byte = 0, bit = 1 }}
        1_NWK = {{ bus = 'code', byte = 2, bit = 8 }}
        '*' = 'sim'""",
    )
    vital = rig.start("serve p.toml --wiring w.toml")
    vital.says("switch 1 is free")
    return vital, port


def test_only_a_fresh_rise_is_a_control(station):
    vital, port = station
    assert talk(port, RECALL, ON, ON, OFF)[0] == frame(0xF2, 2, 0x80, 0xE0, 0)
    talk(port, ON, RECALL, ON)
    vital.says("2E_GZ is not acted on")
    assert "request signal" not in vital.text
    talk(port, OFF, RECALL, ON, ON, RECALL, ON)
    vital.says("2E shows approach")
    assert vital.text.count("request signal") == 1


def test_no_other_caller_displaces_the_office_or_acts_later(station):
    vital, port = station
    with connect(port) as office:
        say(office, RECALL)
        silent = [connect(port) for _ in range(100)]
        time.sleep(1)
        with connect(port) as second:
            second.sendall(OFF + ON)
        vital.says("a second office is ignored")
        say(office, OFF)
    time.sleep(1)
    assert "request signal" not in vital.text
    talk(port, OFF, ON)
    vital.says("2E shows approach")
    for caller in silent:
        caller.close()


def test_it_listens_on_loopback_alone(station):
    with open("/proc/net/tcp") as table:
        places = [line.split()[1] for line in table]
    assert [p for p in places if p.endswith(f":{station[1]:04X}")] == [f"0100007F:{station[1]:04X}"]
