"""The commands against MicroPython's unix port as it comes, on a terminal in its usual mode."""

import os
import select
import subprocess
import threading
from contextlib import contextmanager

from tests.support.programs import require
from tests.support.updates import run_here, tap_changer_only


@contextmanager
def plain_micropython(folder):
    """Yields a port: a second pty, joined to MicroPython's as by a null-modem cable."""
    program = require("micropython")
    import termios
    import tty

    (inner, console), (outer, port) = os.openpty(), os.openpty()
    tty.setraw(port)
    mode = termios.tcgetattr(console)
    mode[tty.OFLAG] &= ~termios.OPOST
    termios.tcsetattr(console, termios.TCSANOW, mode)
    process = subprocess.Popen([program], stdin=console, stdout=console, stderr=console, cwd=folder)

    def carry():
        while process.poll() is None:
            for end in select.select([inner, outer], [], [], 0.1)[0]:
                os.write(outer if end == inner else inner, os.read(end, 1024))

    (cable := threading.Thread(target=carry, daemon=True)).start()
    try:
        yield os.ttyname(port)
    finally:
        process.kill()
        cable.join()
        for end in (inner, console, outer, port):
            os.close(end)


def test_flash_set_get_selftest_sim_and_monitor(tmp_path, capsys):
    (disk := tmp_path / "disk").mkdir()
    (disk / "main.py").write_text("print('mine')", "ascii")
    with plain_micropython(disk) as port:

        def run(*arguments):
            done = run_here(capsys, *arguments, "--port", port, "--timeout", 20)
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout

        assert "runs intakt" in run("flash", "--board", tap_changer_only(tmp_path))
        run("set", "oltc.delay.first=42")
        assert "(pico, build" in run("flash", "--board", "pico")
        assert "42" in run("get", "oltc.delay.first")
        assert "The board passes" in run("selftest")
        assert "No output differed" in run("sim", "stepper", "--out", tmp_path / "out")
        run("monitor", "--seconds", 3, "--csv", tmp_path / "log.csv")
    assert "rtd1" in (tmp_path / "log.csv").read_text("utf-8").lower()
    assert (disk / "main_saved.py").read_text("ascii") == "print('mine')"
