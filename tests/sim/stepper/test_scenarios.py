"""The stepper, mill and gear scenarios."""

import io
from functools import cache

import numpy as np
import pytest
from vcd.reader import TokenKind, tokenize

from intakt.stepper.axis import Axis
from intakt_design.errors import InputError
from intakt_sim.catalogue import load_scenario
from intakt_sim.component.wasm import assert_replays, recorded
from intakt_sim.scenario import Context
from intakt_sim.verdict import judge

SOLVER_KEYS = {
    "stepper": ["plant"],
    "stepper-overload": ["plant"],
    "stepper-homing": ["plant"],
    "mill": ["plant.feed", "plant.depth"],
}


def run(name, changes=None):
    scenario = load_scenario(name, changes).scenario
    outcome = scenario.run(Context())
    return outcome, [verdict.figure for verdict in judge(scenario, outcome) if not verdict.passed]


@cache
def bundled(name):
    return run(name)


def wires_of(vcd):
    """Each change of a wire, in order, as its time, its name and its level."""
    names, time_us = {}, 0
    for token in tokenize(io.BytesIO(vcd.encode())):
        if token.kind is TokenKind.VAR:
            names[token.var.id_code] = token.var.reference
        elif token.kind is TokenKind.CHANGE_TIME:
            time_us = token.time_change
        elif token.kind is TokenKind.CHANGE_SCALAR:
            yield time_us, names[token.scalar_change.id_code], int(token.scalar_change.value)


@pytest.mark.parametrize("name", SOLVER_KEYS)
def test_each_passes_and_half_the_solvers_step_changes_no_verdict(name):
    assert bundled(name)[1] == []
    assert run(name, {f"{key}.refinement": 2 for key in SOLVER_KEYS[name]})[1] == []


def test_the_motor_loses_steps_when_overloaded_and_none_when_not():
    overloaded = bundled("stepper-overload")[0]
    lost = overloaded.figures["lost_steps"]
    assert lost > 0
    assert overloaded.series["rotor (deg)"][-1] == pytest.approx((2400 - lost) * 0.9, abs=0.45)
    loaded, _ = run("stepper-overload", {"event.2.load.friction_nm": 0.15})
    assert loaded.figures["lost_steps"] == 0
    assert loaded.series["rotor (deg)"][-1] == pytest.approx(2400 * 0.9, abs=0.45)


def test_the_demo_replays_under_32_bit_micropython():
    with recorded(Axis) as recordings:
        run("stepper", {"duration": 1.3})
    setup = "from intakt.stepper.axis import Axis; controller = Axis(20_000, 3, 3, True)"
    assert_replays(setup, *recordings)


def test_the_phases_in_the_dump_step_through_the_half_step_cycle():
    patterns, pattern = {}, 0
    for time_us, name, level in wires_of(bundled("stepper")[0].files[".vcd"]):
        bit = int(name.removeprefix("phase")) - 1
        pattern = patterns[time_us] = pattern & ~(1 << bit) | level << bit
    assert list(filter(None, patterns.values()))[:9] == [1, 3, 2, 6, 4, 12, 8, 9, 1]


def test_the_pulses_in_the_dump_add_up_to_the_position():
    moves = [{"at": 0, "command": {"move.to": 90}}, {"at": 0.2, "command": {"move.to": -25}}]
    outcome, _ = run("stepper", {"plant.microsteps": 8, "duration": 0.4, "event": moves})
    levels, positions = {}, [0]
    for _, name, level in wires_of(outcome.files[".vcd"]):
        levels[name] = level
        if name == "step" and level:
            positions.append(positions[-1] + (1 if levels["dir"] else -1))
    assert (max(positions), positions[-1], len(positions)) == (90, -25, 1 + 90 + 115)


def test_the_mill_cuts_the_papers_depths():
    series = bundled("mill")[0].series
    along, depth = series["along the face (mm)"], series["cut depth (mm)"]
    cut = [depth[np.abs(along - at).argmin()] for at in (-20, -10, 0, 10, 20)]
    assert cut == pytest.approx([0.83149, 0.20168, 0, 0.20247, 0.83849], abs=0.008)


def test_a_feed_too_fast_for_the_depth_axis_is_refused_and_nothing_is_cut():
    outcome, failed = run("mill", {"slave.speed": 100, "duration": 0.2})
    assert failed == ["cut_mm"]
    assert "than a slave can follow" in outcome.tables[0].rows[0][1]


def test_a_stalled_depth_motor_spoils_the_cut():
    _, failed = run("mill", {"plant.depth.friction_nm": 0.5, "duration": 0.5})
    assert {"worst_error_um", "lost_steps"} <= set(failed)


def test_the_correction_cuts_the_outputs_error_fivefold():
    outcome, failed = run("gear")
    series = outcome.series
    plain, corrected = series["error as made (arcmin)"], series["error with the cam (arcmin)"]
    assert series["wanted (deg)"][-1] == pytest.approx(360)
    assert np.ptp(plain) > 5 * np.ptp(corrected)
    assert failed == []


@pytest.mark.parametrize(
    ("name", "changes", "complaint"),
    [
        ("stepper", {"settings.mode": "3"}, "settings: .*mode"),
        ("stepper", {"event.1.command.move.too": 1}, "did you mean 'move.to'"),
        ("stepper", {"plant.motor": "nema99"}, "use one of: 17hs4401"),
        ("mill", {"crown.width_mm": 500}, "the widest face that fits"),
        ("mill", {"slave.backlash": 5}, "cannot be engaged: .*backlash"),
        ("gear", {"plant.output.inertia_g_cm2": 0.01}, "lower stiffness_n_per_um"),
    ],
)
def test_what_cannot_be_run_is_refused(name, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        run(name, changes)
