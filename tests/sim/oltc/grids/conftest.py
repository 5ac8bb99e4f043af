import json

import pytest

from intakt_sim.oltc.plants.network import NetworkPlant
from intakt_sim.scenario import Context


@pytest.fixture(scope="session")
def pp():
    return pytest.importorskip("pandapower")


@pytest.fixture(scope="session")
def rural():
    """Takes ten seconds to load, so tests share it and leave it as it is."""
    return pytest.importorskip("simbench").get_simbench_net("1-MV-rural--2-sw")


@pytest.fixture
def load(tmp_path):
    def load(document, encoding="utf-8", **keys):
        (tmp_path / "grid.json").write_text(json.dumps(document), encoding)
        (tmp_path / "flat.csv").write_text("time (h),load\n0,1\n1,1\n")
        keys = {
            "grid": "grid.json",
            "demand": "flat.csv",
            "supply": {"daily": 0, "noise": 0},
        } | keys
        return NetworkPlant.model_validate(keys).build(Context(tmp_path))

    return load
