"""What the tests of updates share."""

import subprocess
import sys
from pathlib import Path
from unittest import mock

from intakt_design.bundled import BOARDS
from intakt_design.profiles.profile import load_profile
from intakt_host import dispatch
from intakt_host.deploy import update
from intakt_host.deploy.application import wait_for_application
from intakt_host.link import Link
from tests.support.profiles import without_tables


def reference_without(folder, tables):
    """The reference profile less the tables whose names match, as the file small.toml."""
    text = (BOARDS / "pico.toml").read_text("utf-8")
    (path := folder / "small.toml").write_text(without_tables(text, tables), "utf-8")
    return path


def tap_changer_only(folder):
    return reference_without(folder, "rtd|stepper|cam")


def link_to(board, timeout_s=5):
    with board.steady():
        return Link(board.port, timeout_s)


def flash(board, profile="pico", timeout_s=5, **options):
    with link_to(board, timeout_s) as link:
        return update.flash(link, load_profile(profile), update.Options(**options))


def mpremote(port, *arguments, cwd=None):
    """What it prints."""
    device = port if "://" in port else Path(port).resolve()
    command = [sys.executable, "-m", "mpremote", "connect", device, *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def application_on(board):
    with link_to(board) as link:
        return wait_for_application(link, within_s=60)


def ask(board, line):
    with Link(board.port, 30) as link:
        link.write(line.encode() + b"\n")
        while (line := link.read_line()).startswith("@"):
            pass
        return line


def store_setting(board, line):
    assert ask(board, f"{line};*SAV 0;:SYST:ERR?") == '0,"No error"'
    while ask(board, "SYST:UNS?") != "0":
        pass


def slot_of(files, slot):
    """The firmware in a slot, without its marks."""
    inside = ((path.removeprefix(f"{slot}/"), data) for path, data in files.items())
    return {path: data for path, data in inside if f"{slot}/{path}" in files and "." in path}


def run_here(capsys, *arguments):
    """The command line in this process, where the USB bus is the test's own."""
    with mock.patch.object(sys, "argv", ["intakt", *map(str, arguments)]):
        status = dispatch.run()
    return subprocess.CompletedProcess(arguments, status, *capsys.readouterr())


def assert_one_line(result, status, *words):
    assert result.returncode == status, result.stdout + result.stderr
    (line,) = result.stderr.splitlines()
    cause, _, mend = line.partition("; ")
    assert cause.startswith("intakt: ") and mend, line
    assert all(word in line for word in words), line
