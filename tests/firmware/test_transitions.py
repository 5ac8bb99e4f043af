import re
from importlib import import_module

import pytest

from docs import make_machines
from intakt.transitions import EVENTS, transitions
from intakt_design.build.compiler import shrunk
from intakt_design.build.sources import module_at
from intakt_design.bundled import FIRMWARE

MACHINES = [
    module_at(file.relative_to(FIRMWARE.parent).as_posix())
    for file in sorted(FIRMWARE.rglob("*_states.py"))
]


def test_an_event_without_a_line_leaves_the_state_alone():
    table = transitions((0, 1, 2), ((1, 2), 0, 0))
    assert [list(table[state * EVENTS :][:3]) for state in range(3)] == [
        [0, 2, 0],
        [0, 1, 1],
        [0, 2, 2],
    ]


@pytest.mark.parametrize("lines", [[(0, 1, 2), ((1, 0), 1, 0)], [(0, EVENTS, 1)]])
def test_a_table_that_says_two_things_or_has_too_many_events_is_refused(lines):
    with pytest.raises(ValueError, match="one too many"):
        transitions(*lines)


def test_the_manual_is_current():
    assert make_machines.PAGE.read_text("utf-8") == make_machines.page()


@pytest.mark.parametrize("number", range(len(MACHINES)))
def test_a_diagram_has_just_the_moves_that_its_table_makes_and_reaches_every_state(number):
    machine = import_module(MACHINES[number])
    diagram = make_machines.PAGE.read_text("utf-8").split("```mermaid")[number + 1]
    drawn = {
        tuple(getattr(machine, name) for name in (before, event, after))
        for before, after, events in re.findall(r"(\w+) --> (\w+): (.*)", diagram)
        for event in events.split(", ")
    }
    cells = ((*divmod(at, EVENTS), after) for at, after in enumerate(machine.TABLE))
    assert drawn == {cell for cell in cells if cell[0] != cell[2]}
    assert {0, *(after for _, _, after in drawn)} == set(range(len(machine.TABLE) // EVENTS))


def test_a_board_holds_the_tables_as_bytes_alone():
    flashed = " ".join(shrunk(["intakt.oltc.regulator", "intakt.stepper.axis"]))
    assert "axis.py" in flashed and "_states" not in flashed and "transitions" not in flashed
