"""examples/watercut: the paper's field, and the meter against the law on every count."""

import math
import shutil
from importlib import import_module
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from intakt.parameters import NO_VALUE
from intakt_design.component.declaration import resolve
from intakt_design.component.loading import load_component
from intakt_design.errors import InputError
from tests.support.components import edit, running

FOLDER = Path(__file__).parents[2] / "examples" / "watercut"
BRINE_IN_CRUDE = {"OIL = 2.2": "OIL = 2.6", "WATER = 80.0": "WATER = 55", "PF = 100.0": "PF = 41.3"}


@pytest.fixture
def cell():
    return import_module(f"{load_component(FOLDER).package.name}.cell")


def altered(folder, changes):
    for old, new in changes.items():
        edit(folder / "cell.py", old, new)
    return folder


@pytest.mark.parametrize(
    ("shape", "field", "permittivity"), [(1 / 3, 1.101540, 2.870164), (1 / 2, 1.104542, 2.659984)]
)
def test_the_law_gives_the_checked_values(cell, shape, field, permittivity):
    found = cell.acting_field(0.1, shape), cell.permittivity(0.1, shape)
    assert found == pytest.approx((field, permittivity), abs=5e-7)


def test_the_field_is_that_of_the_surface_and_of_the_near_dipoles(cell):
    """Summed directly, in units of P/ε: a third from the cavity's wall, and none from within."""
    theta = (np.arange(20_000) + 0.5) * math.pi / 20_000
    wall = math.pi * np.mean(np.cos(theta) ** 2 * np.sin(theta)) / 2
    sites = np.array([at for at in product(range(-6, 7), repeat=3) if 0 < np.dot(at, at) <= 36])
    radii = np.linalg.norm(sites, axis=1)
    near = np.sum((3 * sites[:, 2] ** 2 - radii**2) / radii**5) / (4 * math.pi)
    assert (wall, near) == pytest.approx((1 / 3, 0), abs=1e-8)
    polarisation = cell.permittivity(0.1) / cell.OIL - 1
    assert cell.acting_field(0.1) == pytest.approx(1 + (wall + near) * polarisation)


@pytest.mark.parametrize(
    ("changes", "oil", "water", "empty_pf"),
    [({}, 2.2, 80, 100), (BRINE_IN_CRUDE, 2.6, 55, 41.3)],
    ids=["as it comes", "a user's own"],
)
def test_every_count_is_on_the_law_or_a_named_fault(tmp_path, changes, oil, water, empty_pf):
    folder = altered(shutil.copytree(FOLDER, tmp_path / "watercut"), changes)
    meter = resolve(load_component(folder).stations["WATERCUT"].controller)()
    faults = type(meter.outputs).fault.unit.choices

    def law(count):
        """In Clausius and Mossotti's form, which the example does not use."""
        mixture = (count / 30 - 15) / empty_pf
        return 100 * (mixture - oil) / (mixture + 2 * oil) * (water + 2 * oil) / (water - oil)

    errors = []
    for count in range(40_000):
        meter.inputs.gate_us = count
        meter.step(20)
        found = meter.outputs.water_bp, faults[meter.outputs.fault]
        if law(count + 0.5) < 0:
            assert found == (NO_VALUE, "BELOW_OIL")
        elif law(count - 0.5) > 30:
            assert found == (NO_VALUE, "TOO_WET")
        else:
            assert found[1] == "NONE"
            errors.append(abs(found[0] / 100 - law(count)))
    assert len(errors) > 3_000 and max(errors) < 0.010001


def test_a_board_gets_a_new_table_as_soon_as_the_cell_is_edited(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "watercut")
    gates = []
    for changes in ({}, BRINE_IN_CRUDE):
        with running(altered(folder, changes)) as host:
            host.stand.change("watercut", {"water": 17, "inflow": 17, "jitter_us": 0})
            host.board.run(1)
            water, gate = host.board.ask("WATERCUT:WAT?;GATE?").split(";")
        assert float(water) == pytest.approx(17, abs=0.02)
        gates.append(int(gate))
    assert gates[0] > 2 * gates[1]


def test_liquids_that_cannot_be_told_apart_are_refused(tmp_path):
    folder = altered(shutil.copytree(FOLDER, tmp_path / "watercut"), {"= 80.0": "= 2.2"})
    with pytest.raises(InputError, match=r"cell\.py:\d+: .*OIL < WATER"):
        load_component(folder)


@pytest.mark.parametrize("fault", ["gate_low", "gate_high"])
def test_a_gate_that_fails_at_any_moment_gives_no_wrong_share(fault):
    with running(FOLDER) as host:
        board, rig = host.board, host.stand.rigs["watercut"]
        rig.change(water=25, inflow=25, jitter_us=0)
        for late_ms in range(1, 14, 2):
            board.run(0.5)
            board.run_until(lambda: not board.level(10), within_s=1)
            board.run_until(lambda: board.level(10), within_s=1)
            board.run(late_ms / 1000)
            rig.inject(fault)
            said = set()
            for _ in range(16):
                board.run(0.01)
                said.add(board.ask("WATERCUT:WAT?;FAUL?"))
            rig.inject(fault, False)
            wrong = [each for each in said if abs(float(each.split(";")[0]) - 25) > 0.02]
            assert wrong == ["9.91E37;SENSOR"]
