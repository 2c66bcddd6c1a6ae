"""Serial cables made of pseudo-terminals, and `vital` processes to put on them."""

import os
import queue
import re
import select
import shlex
import signal
import socket
import subprocess
import threading
import time
import tty
from pathlib import Path

HERE = Path(__file__).resolve().parent
VITAL = os.environ.get("VITAL", str(HERE / "../../target/release/vital"))
PLAN = (HERE / "../data/plans/short-times.toml").read_text()


class Cable:
    """Joins the ports `<name>.a` and `<name>.b`. Its `state` is sound, pulled or echoing."""

    def __init__(self, folder, name):
        self.state = "sound"
        self.ptys = [os.openpty(), os.openpty()]
        for (near, far), end in zip(self.ptys, "ab", strict=True):
            tty.setraw(far)
            os.set_blocking(near, False)
            (folder / f"{name}.{end}").symlink_to(os.ttyname(far))
        self.thread = threading.Thread(target=self.carry, daemon=True)
        self.thread.start()

    def carry(self):
        a, b = (near for near, _ in self.ptys)
        while self.state != "closed":
            for source in select.select([a, b], [], [], 0.1)[0]:
                data, far = os.read(source, 4096), a if source == b else b
                for end in {"sound": [far], "echoing": [source, far]}.get(self.state, []):
                    try:
                        os.write(end, data)
                    except BlockingIOError:
                        pass  # Nobody is reading that end.

    def close(self):
        self.state = "closed"
        self.thread.join()
        for pty in self.ptys:
            for end in pty:
                os.close(end)


class Vital:
    """A running `vital`, with both its outputs as one stream of lines."""

    def __init__(self, folder, command):
        self.process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        self.lines, self.text = queue.Queue(), ""
        self.thread = threading.Thread(target=self.listen, daemon=True)
        self.thread.start()

    def listen(self):
        for line in self.process.stdout:
            self.text += line
            self.lines.put((time.monotonic(), line))
        self.lines.put((time.monotonic(), None))

    def says(self, words, within=40):
        """Skips to the next line with these words in it, and returns when it came."""
        deadline = time.monotonic() + within
        while time.monotonic() < deadline:
            try:
                at, line = self.lines.get(timeout=0.1)
            except queue.Empty:
                continue
            if line is None:
                break
            if words in line:
                return at
        raise AssertionError(f"no `{words}` in:\n{self.text}")

    def type(self, line):
        self.process.stdin.write(line + "\n")
        self.process.stdin.flush()

    def send(self, number):
        self.process.send_signal(number)

    def exits(self, status, within=1500):
        self.process.wait(within)
        self.thread.join()
        assert self.process.returncode == status, self.text
        return self.text


class Rig:
    """A folder with the plan `p.toml` in it, and whatever a test starts there."""

    def __init__(self, folder):
        self.folder, self.cables, self.processes = folder, {}, []
        self.write("p.toml", PLAN)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def cable(self, name):
        self.cables[name] = Cable(self.folder, name)

    def start(self, arguments, program=None):
        self.processes.append(Vital(self.folder, [*(program or [VITAL]), *shlex.split(arguments)]))
        return self.processes[-1]

    def draft(self, role):
        command = [VITAL, "io", "p.toml", "--draft", role]
        return subprocess.check_output(command, cwd=self.folder, text=True)

    def draft_both_roles(self):
        """Writes `controller.toml` and `field.toml` as they are drafted, but on free ports."""
        ports = {5020: free_port(), 10001: free_port()}
        for role in ["controller", "field"]:
            self.write(f"{role}.toml", self.draft(role))
            for usual, port in ports.items():
                self.edit(f"{role}.toml", f"tcp = {usual}", f"tcp = {port}")

    def wire_both_roles(self):
        """Writes `controller.toml` and `field.toml`, joined by three serial cables.

        The field is master of a relay board, and the controller of a switch controller.
        """
        for name in ["relays", "machines", "code"]:
            self.cable(name)
        for role, end, relays, machines in [
            ("controller", "a", "device", "master"),
            ("field", "b", "master", "device"),
        ]:
            points = self.draft(role).split("[points]")[1]
            points = points.replace('"io", unit = 11', '"machines", unit = 11')
            other = {"coil": "input", "input": "coil"}
            points = re.sub(
                r'"io", unit = 1, (\w+)',
                lambda match, other=other: f'"relays", unit = 1, {other[match[1]]}',
                points,
            )
            port = f"baud = 38400, port = '{{}}.{end}'".format
            self.write(
                f"{role}.toml",
                f"""format = 1
                role = '{role}'
                [buses]
                relays = {{ kind = 'modbus', side = '{relays}', {port("relays")} }}
                machines = {{ kind = 'modbus', side = '{machines}', {port("machines")} }}
                code = {{ kind = 'genisys', checkback = true, {port("code")} }}
                [points]{points}""",
            )

    def close(self):
        for vital in self.processes:
            vital.send(signal.SIGKILL)
            vital.process.wait()
        for cable in self.cables.values():
            cable.close()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(holds, within=20):
    deadline = time.monotonic() + within
    while not holds():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.01)
