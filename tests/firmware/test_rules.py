"""The rules that hold for all of the firmware, and proof that their checks can fail."""

import pytest

from intakt_design.build.compiler import compile_source
from intakt_design.bundled import FIRMWARE
from intakt_sim.component.floats import float_uses
from intakt_sim.component.wasm import assert_replays, recorded

SOURCES = {
    path.relative_to(FIRMWARE.parent).as_posix(): path.read_text(encoding="utf-8")
    for path in sorted(FIRMWARE.parent.rglob("*.py"))
}


def test_the_firmware_has_no_float():
    assert {"main.py", "intakt/divider.py"} <= SOURCES.keys()
    assert {path: uses for path, text in SOURCES.items() if (uses := float_uses(text))} == {}


@pytest.mark.parametrize(
    "line",
    [
        "x = 1.0",
        "x = 1e3",
        "x = a / b",
        "x /= 2",
        "x = 10**-2",
        "x = float(a)",
        "x = array('f')",
        "import math",
        "import os, math as m",
        "from math import sqrt",
    ],
)
def test_each_way_to_a_float_is_found(line):
    assert [number for number, _ in float_uses(f"y = a // b\n{line}\n")] == [2]


@pytest.mark.parametrize("architecture", ["armv6m", None])
def test_every_file_compiles_with_mpy_cross(architecture):
    for path, text in SOURCES.items():
        assert compile_source(path, text, architecture).startswith(b"M"), path


SCALER = """
from intakt.controller import Controller
from intakt.parameters import COUNT, Values, reading

class Number(Values):
    value = reading(0, "VALue", COUNT)

class Scaler(Controller):
    def __init__(self):
        self.settings, self.inputs, self.outputs = Values(), Number(), Number()

    def step(self, elapsed_ms):
        x = self.inputs.value
        self.outputs.value = %s
        return 1

controller = Scaler()
"""


def replay_scaler(on_pc, on_board):
    namespace = {}
    exec(SCALER % on_pc, namespace)
    controller = namespace["controller"]
    with recorded(type(controller)) as recordings:
        for controller.inputs.value in (1, 32767):
            controller.step(1)
    assert_replays(SCALER % on_board, *recordings)


def test_a_replay_passes_a_product_just_inside_31_bits():
    replay_scaler("x * 32768 // 7", "x * 32768 // 7")


@pytest.mark.parametrize(
    ("on_pc", "on_board", "complaint"),
    [
        ("x * 32770 // 7", "x * 32770 // 7", "MemoryError"),
        ("[x, x][0]", "[x, x][0]", "MemoryError"),
        ("x", "x + 1", "'value', 2, 1"),
    ],
    ids=["an intermediate overflow", "an allocation", "another output"],
)
def test_a_replay_fails_on(on_pc, on_board, complaint):
    with pytest.raises(AssertionError, match=complaint):
        replay_scaler(on_pc, on_board)
