"""What one whole `intakt` command costs."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import NamedTuple

from benchmarks import UnavailableError

_ROOT = Path(__file__).parents[1]
_LAYERS = ("firmware", "design", "sim", "host_tools")


class Cost(NamedTuple):
    cpu_s: float
    peak_mb: float


def unpack(commit: str, folder: Path) -> Path:
    """Another commit's source, for `command_cost`."""
    try:
        archive = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
    except (OSError, subprocess.CalledProcessError):
        raise UnavailableError(f"this needs git, and a clone that holds {commit}") from None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def command_cost(*arguments: object, source: Path = _ROOT) -> Cost:
    """Linux never gives a child a smaller peak than its parent's size, so call this early."""
    if sys.platform != "linux":
        raise UnavailableError("a process's peak memory is read on Linux only")
    command = [sys.executable, "-m", "intakt_host", *map(str, arguments)]
    layers = {"PYTHONPATH": os.pathsep.join(str(source / layer) for layer in _LAYERS)}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | layers) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, command)
    return Cost(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
