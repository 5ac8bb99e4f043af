import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from intakt.controller import Controller, Part, state
from intakt.link.snapshot import Snapshot
from intakt.oltc.reactive import ReactiveControl
from intakt.oltc.regulator import Regulator
from intakt.oltc.remote_meters import RemoteMeters
from intakt.parameters import NO_VALUE, Values
from intakt.rtd.thermometer import Thermometer
from intakt.stepper.axis import Axis
from intakt.stepper.path.path import Path as PathController
from intakt.stepper.scaled_axis import ScaledAxis
from intakt_design.bundled import FIRMWARE
from intakt_design.component.bundled import kind_of
from intakt_design.component.declaration import resolve
from intakt_design.errors import InputError
from intakt_design.snapshots import restore
from intakt_sim.component.wasm import values_of
from tests.support.snapshots import text_of
from tests.support.tables import pt100_table

SAMPLE = Path(__file__).parents[1] / "formats" / "recording-1.csv"


def timing_regulator():
    regulator = Regulator()
    regulator.inputs.voltage_bp, regulator.inputs.position = 9700, 10
    regulator.step(0)
    regulator.step(45_000)
    return regulator


def edited(change, controller=None):
    document = json.loads(text_of(controller or Regulator()))
    change(document)
    return json.dumps(document)


def holding(**values):
    return edited(lambda document: document["state"].update(values))


def test_the_twin_goes_on_where_the_original_stood():
    original = timing_regulator()
    twin = restore(text_of(original))
    assert text_of(twin) == text_of(original)
    twin.step(14_999)
    assert twin.outputs.relay == 0
    twin.step(1)
    assert twin.outputs.relay == 1


def test_it_holds_the_state_of_one_moment_whatever_changes_before_and_after():
    regulator = timing_regulator()
    snapshot = Snapshot(regulator)
    for turn, _ in enumerate(snapshot.take()):
        regulator.step(10)
        regulator.learned[3] += 1
        if turn == 5:
            regulator.learned = regulator.learned[:]
    expected = text_of(regulator)
    regulator.step(15_000)
    regulator.learned[3] += 1
    assert "".join(map(str, snapshot.pieces())) == expected != text_of(regulator)


def stir_regulator(regulator, rng):
    volts, target = rng.randint(9700, 10300), regulator.outputs.target
    return rng.choice(
        [
            {"voltage_bp": volts, "power_bp": rng.randint(-4000, 9000), "reactive_bp": volts // 4},
            {"remote_high_bp": volts + rng.randint(0, 150), "remote_low_bp": volts - 200},
            {"position": target if target > 0 else 10, "reset": 1},
            {"running": rng.random() < 0.2, "share_bp": 100},
        ]
    )


def stir_late_regulator(regulator, rng):
    regulator.apply(late_ms=600_000, averaged_ms=60_000, group=1 + (rng.random() < 0.05))
    return stir_regulator(regulator, rng) | rng.choice([{}, {}, {"remote_age_ms": 900_000}])


def stir_meters(meters, rng):
    if not meters.settings.late_ms2:
        meters.apply(late_ms2=600_000)
    volts, meter = rng.randint(9700, 10300), rng.randint(1, meters.count)
    busbar = {"voltage_bp": volts, "power_bp": rng.randint(-4000, 9000)}
    return rng.choice([{}, busbar, {f"voltage_bp{meter}": volts}, {f"age_ms{meter}": 300_000}])


def stir_axis(axis, rng):
    if rng.random() < 0.05:
        axis.apply(jerk_ms=rng.choice((0, 20)), backlash=rng.randrange(4))
    orders = [{"move_by": rng.randint(-9, 9)}, {"run_msps": 90_000}, {"stop": 1}, {"clear": 1}]
    orders += [{"home": 1}, {"halt": 1}, {"count": axis.inputs.count + rng.randint(-1, 1)}]
    return rng.choice(orders + [{}] * 10)


def stir_scaled_axis(axis, rng):
    return stir_axis(axis, rng) | rng.choice([{}, {}, {"keep": 7}, {"lag_ms": rng.randrange(50)}])


def stir_path(path, rng):
    orders = [{"begin": 3}, {"resume": 1}] * 3 + [{"hold": 1}, {"stop": 1}, {"moving": 1}]
    entry = {"passed": path.inputs.passed + 1, "upcoming": rng.randrange(6), "value": 2}
    return rng.choice([*orders, *[entry | {"moving": 0}] * 9, {}])


def stir_thermometer(thermometer, rng):
    thermometer.apply(filter_readings=7, frozen_repeats=2, trim_high_100uc=500)
    code = rng.choice((9000, 9000, 9003, 3))
    return rng.choice([{}, {"code": code, "conversions": thermometer.inputs.conversions + 1}])


def stir_reactive(control, rng):
    room = {"room_up_bp": 100, "room_down_bp": 100, "banks": 3}
    return room | rng.choice([{}, {}, {"reactive_bp": rng.randint(-900, 900)}])


@pytest.mark.parametrize(
    ("make", "stir", "longest_ms"),
    [
        (Regulator, stir_regulator, 700_000),
        (Regulator, stir_late_regulator, 200_000),
        (RemoteMeters, stir_meters, 700_000),
        (lambda: Axis(5000, 3, 3, True), stir_axis, 8),
        (lambda: ScaledAxis(5000, 3, 3, True), stir_scaled_axis, 8),
        (PathController, stir_path, 40),
        (lambda: Thermometer(pt100_table().packed(), 4, 100, 32000), stir_thermometer, 900),
        (ReactiveControl, stir_reactive, 60_000),
    ],
)
def test_the_declared_state_is_all_that_a_controller_remembers(make, stir, longest_ms):
    rng, original, twins = Random(1), make(), []
    for number in range(600):
        inputs, elapsed_ms = stir(original, rng), rng.randint(0, longest_ms)
        if number % 20 == 0:
            twins = [*twins[-2:], restore(text_of(original))]
        for twin in twins:
            if not vars(original.settings).items() <= vars(twin.settings).items():
                twin.apply(**vars(original.settings))
        waits = set()
        for controller in (original, *twins):
            vars(controller.inputs).update(inputs)
            waits.add(controller.step(elapsed_ms))
        assert len(waits) == 1
        # An axis's twin has the rows of units, whether the original has them or not.
        own = values_of(original.outputs)
        assert all(values_of(twin.outputs)[: len(own)] == own for twin in twins)


def test_the_twin_of_a_board_with_three_meters_has_three():
    rng, original = Random(1), RemoteMeters(3)
    twin = restore(text_of(original), resolve(kind_of("NETwork").controller))
    for _ in range(600):
        inputs, elapsed_ms = stir_meters(original, rng), rng.randint(0, 700_000)
        twin.settings.late_ms2 = original.settings.late_ms2
        for controller in (original, twin):
            vars(controller.inputs).update(inputs)
        assert twin.step(elapsed_ms) == original.step(elapsed_ms)
        assert vars(original.outputs).items() <= vars(twin.outputs).items()
    assert original.outputs.rise_margin_bp


def test_what_the_text_lacks_has_its_default_and_what_it_has_in_excess_is_passed_over():
    def change(document):
        del (
            document["state"]["settings"]["4"],
            document["state"]["drive"],
            document["state"]["rate"],
        )
        document["state"] |= {"step": 1, "__class__": ["pathlib.Path", 9, {}], "gone": {"a": 1}}

    original = timing_regulator()
    original.apply(first_delay_ms=50_000)
    twin = restore(edited(change, original))
    assert (twin.settings.first_delay_ms, twin.step(10_000)) == (60_000, 15_000)


def test_learned_words_go_by_their_names():
    def change(document):
        document["names"], document["state"]["learned"] = "gone widening", [5, 7]

    assert list(restore(edited(change)).learned) == [131072, 7, *Regulator().learned[2:]]


class Lane(Part):
    _count = state("count", 3)


class Counter(Controller):
    _lanes = state("lanes")
    _total = state("total", NO_VALUE)

    def __init__(self):
        self.settings, self.inputs, self.outputs = Values(), Values(), Values()
        self._lanes = [Lane(), Lane()]


class LaterCounter(Counter):
    STATE_VERSION = 2

    def upgrade(self, version, state):
        state["total"] *= 10


def test_a_list_of_parts_comes_back_and_an_earlier_version_is_upgraded():
    original = Counter()
    original._lanes[1]._count, original._total = 8, 4
    twin = restore(text_of(original), LaterCounter)
    assert ([lane._count for lane in twin._lanes], twin._total) == ([3, 8], 40)
    with pytest.raises(InputError, match="version 2 of Counter's state, and this Counter has 1"):
        restore(text_of(twin), Counter)


@pytest.mark.parametrize("held", [1.5, {}, print, "text", [0] * 7000, [Lane()] * 2])
def test_the_board_refuses_state_that_is_not_data_or_too_large(held):
    counter = Counter()
    counter._total = held
    with pytest.raises(ValueError, match="its state"):
        text_of(counter)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "7",
        "[" * 100_000,
        " " * 300_000 + text_of(Regulator()),
        '["intakt.oltc.regulator.Regulator",0,{}]',
        '["a",0,{"settings":' + '["list",9,[' * 20 + "]]" * 20 + "}]",
        edited(lambda document: document.update(format=3)),
        edited(lambda document: document.update(version=1)),
        holding(rate=1.5),
        holding(rate=10**30),
        holding(rate=[1]),
        holding(drive=5),
        holding(learned=["a"]),
        holding(wear={"slots": [-1]}),
        holding(outputs={"100": "10"}),
    ],
    ids=lambda text: text[-40:],
)
def test_anything_else_is_refused_in_one_line(text):
    with pytest.raises(InputError, match=r"^a controller's recorded state cannot be read \(.*$"):
        restore(text)


def test_the_first_releases_recording_outlives_renamed_and_added_attributes(tmp_path):
    shutil.copytree(FIRMWARE, tmp_path / "intakt", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("oltc/drive", "oltc/regulator", "oltc/wear", "rtd/thermometer", "stepper/ramp"):
        path = tmp_path / f"intakt/{name}.py"
        text = path.read_text("utf-8")
        for private in re.findall(r"^    (_\w+)\b.* = state\(", text, re.MULTILINE):
            text = re.sub(rf"\b{private}\b", f"{private}_renamed", text)
        if name == "oltc/drive":
            text = text.replace("= outputs\n", "= outputs\n        self._looks = 0\n", 1)
            text = text.replace("        changed =", "        self._looks += 1\n        changed =")
            assert text.count("_looks") == 2 and "_busy_ms_renamed" in text
        path.write_text(text, "utf-8")
    check = "import intakt; assert 'firmware' not in intakt.__file__; import intakt_host.__main__"
    command = [sys.executable, "-c", check, "replay", SAMPLE]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "No difference."), result
