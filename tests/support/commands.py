"""Runs `intakt` inside the test's own process, which is much quicker than starting one."""

import io
import shlex
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from intakt_host import dispatch


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def run_in(folder, command, stdin=b""):
    out, err = io.StringIO(), io.StringIO()
    with (
        chdir(folder),
        mock.patch.object(sys, "argv", ["intakt", *shlex.split(command)]),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin)))),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        status = dispatch.run()
    return Ran(status, out.getvalue(), err.getvalue())


def assert_refused(folder, command, complaint):
    """Bad input gets one line and status 2, and leaves the folder as it was."""
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, out, err = run_in(folder, command)
    assert (status, out, err.count("\n")) == (2, "", 1), err
    assert complaint in err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
