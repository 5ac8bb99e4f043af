"""What a user installs holds everything, with no checkout beside it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = (
    "firmware/intakt",
    "sim/intakt_sim",
    "design/intakt_design",
    "host_tools/intakt_host",
)


def test_the_wheel_is_whole(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    for package in map(ROOT.joinpath, PACKAGES):
        files = (path for path in package.rglob("*.*") if "__pycache__" not in path.parts)
        assert [f for f in files if not (site / f.relative_to(package.parent)).exists()] == []

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment)

    found = python("-c", "from intakt_design.bundled import *; print(BOARDS, BOOT_STUB, FIRMWARE)")
    assert found.decode().count(str(site)) == 3
    python("-m", "intakt_host", "build", "--board", "pico", "--out", "firmware")
    assert (tmp_path / "firmware" / "package.json").exists()
    python("-m", "intakt_host", "new", "pump")
    assert b"PASS" in python("-m", "intakt_host", "sim", "pump/scenario.toml")
    assert b"keeps the rules" in python("-m", "intakt_host", "check", "pump")
