"""The program for Windows, under Wine. Where it needs a peer, that is the program for Linux."""

import os
import re
import signal
import urllib.request
from pathlib import Path

import pytest

from rig import Rig, free_port

WINDOWS = ["wine", os.environ["VITAL_EXE"]]


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.close()


def test_the_main_job(rig):
    rig.start("new cp.toml", WINDOWS).exits(0)
    sheet = rig.start("test cp.toml --record r.db --tester E1", WINDOWS).exits(0)
    assert sheet.splitlines()[-1] == rig.start("test cp.toml").exits(0).splitlines()[-1]
    assert " 0 refuted, 0 undecided" in rig.start("prove cp.toml", WINDOWS).exits(0)
    rig.start("records verify r.db", WINDOWS).exits(0)
    rig.start("records verify r.db").exits(0)


@pytest.mark.parametrize("windows_role", ["controller", "field"])
def test_a_tcp_bench(rig, windows_role):
    rig.draft_both_roles()
    program = {windows_role: WINDOWS}
    field = rig.start("test p.toml --wiring field.toml --only 236.103", program.get("field"))
    field.says("will take about")
    rig.start("serve p.toml --wiring controller.toml", program.get("controller"))
    assert "2 passed" in field.exits(0)


def test_a_serial_port_and_ctrl_c(rig):
    rig.cable("bus")
    port = Path(os.environ["WINEPREFIX"], "dosdevices/com77")
    port.unlink(missing_ok=True)
    port.symlink_to((rig.folder / "bus.a").resolve())
    for role, bus, rest in [
        ("controller", "port = 'COM77'", "sim"),
        ("field", "port = 'bus.b', side = 'device'", "none"),
    ]:
        # The lamp must be put out by the controller, and not by the board's dead-man.
        rig.write(
            f"{role}.toml",
            f"""format = 1
            role = '{role}'
            stale_ms = 5000
            buses.b = {{ kind = 'modbus', {bus} }}
            points = {{ 2E_AYE = {{ bus = 'b', unit = 1, coil = 0 }}, '*' = '{rest}' }}""",
        )
    field = rig.start("serve p.toml --wiring field.toml")
    controller = rig.start("serve p.toml --wiring controller.toml", WINDOWS)
    controller.says("switch 1 is free")
    controller.type("clear 2E\nblock 2WA")
    field.says("2E shows approach")
    controller.send(signal.SIGINT)
    field.says("2E shows stop", within=3)
    assert "overruns" in controller.exits(0)
    assert "2WA" in (rig.folder / "controller.toml.blocks").read_text()


def test_the_panel(rig):
    panel = rig.start(f"panel p.toml --listen 127.0.0.1:{free_port()}", WINDOWS)
    panel.says("The panel of")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(re.search(r"http://\S+", panel.text)[0], timeout=20) as page:
        assert b"<html" in page.read()


def test_gpio_is_refused_in_words(rig):
    wiring = "format = 1\nrole = 'controller'\nbuses.pi = { kind = 'gpio', chip = 'c' }"
    rig.write("w.toml", wiring + "\npoints = { '*' = 'sim' }")
    assert "only on Linux" in rig.start("serve p.toml --wiring w.toml", WINDOWS).exits(2)
