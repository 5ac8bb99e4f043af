"""What users' programs rest on. A line of surface.txt, once released, is never changed or removed.

After adding to the surface on purpose: python -m tests.product.test_surface
"""

import inspect
import re
from operator import attrgetter
from pathlib import Path
from pkgutil import resolve_name

import typer.main

from intakt_design import component
from intakt_host import Board, commands
from intakt_sim import testing
from intakt_sim.board.server import serve
from intakt_sim.board.simulated import SimulatedBoard

LISTED = Path(__file__).with_name("surface.txt")
REFERENCE = Path(__file__).parents[2] / "docs" / "reference.md"
CONTROLLERS = (
    "oltc.regulator.Regulator",
    "oltc.meter.Meter",
    "oltc.reactive.ReactiveControl",
    "rtd.thermometer.Thermometer",
    "stepper.axis.Axis",
)
FUNCTIONS = (
    *(f"stepper.commutator.Commutator{name}" for name in ("", ".select", ".clock", ".clocks")),
    *(f"{controller}{name}" for controller in CONTROLLERS for name in ("", ".step", ".apply")),
    "divider.divide",
)
INSIDE = ("self", "rig", "auditor", "dice", "scenarios", "package", "view", "extra")
INSIDE += ("checks", "late", "on_step", "appended", "needs")
BASES = ("Controller", "Part", "Values", "Task", "Wiring")
# What the manual's examples use beside `Board`, and the interface of a user's component.
LIBRARY = {
    "intakt.alone": "Alone Alone.run Alone.moving Alone.make_safe",
    "intakt.controller": "Controller Controller.step Controller.configure Controller.check "
    "Controller.STATE_VERSION IDLE_MS Part state",
    "intakt.parameters": "NO_VALUE INT_MAX COUNT PERCENT SECONDS SWITCH Values "
    "choice command kept option reading setting unit",
    "intakt.stepper.commutator": "MODES",
    "intakt.tasks": "Station Station.step Task Task.connect Task.poll Task.make_safe Task.moving",
    "intakt.link.peers": "Peer Peer.connect Peer.read Peer.write",
    "intakt_design.component": " ".join(component.__all__)
    + " Wiring.claims Wiring.for_board Wiring.links Wiring.modules Wiring.resources",
    "intakt_design.stepper.paths.job": "Job.wait Job.poll Job.hold Job.resume Job.cancel "
    "Job.progress",
    "intakt_sim.board.server": "serve Server Server.paused",
    "intakt_sim.board.stand": "Stand.change Stand.truth Stand.violations",
    "intakt_sim.scenario": "Context",
    "intakt_sim.sweep": "load_sweep",
    "intakt_sim.testing": " ".join(testing.__all__),
}


def command_line(words, command):
    yield words
    for option in command.params:
        yield from (f"{words} {flag}" for flag in option.opts if flag.startswith("--"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from command_line(f"{words} {name}", inner)


def python_api():
    for name, member in inspect.getmembers(Board):
        if name == "__init__" or not name.startswith("_"):
            yield f"Board.{name}"
            arguments = inspect.signature(member).parameters if callable(member) else ()
            yield from (f"Board.{name}({argument})" for argument in arguments if argument != "self")


def firmware_api():
    for name in FUNCTIONS:
        arguments = inspect.signature(resolve_name(f"intakt.{name}")).parameters
        yield f"intakt.{name}"
        yield from (f"intakt.{name}({argument})" for argument in arguments if argument != "self")
    for name in CONTROLLERS:
        for group, rows in inspect.get_annotations(resolve_name(f"intakt.{name}")).items():
            yield from (f"intakt.{name}.{group}.{row}" for row, _ in rows.rows())


def library():
    with SimulatedBoard() as board:
        for module, names in LIBRARY.items():
            loaded = board.load(module) if module.startswith("intakt.") else resolve_name(module)
            for name in names.split():
                yield f"{module}.{name}"
                thing = attrgetter(name)(loaded)
                has_own = inspect.isfunction(thing) or (
                    inspect.isclass(thing) and name not in BASES
                )
                arguments = inspect.signature(thing).parameters if has_own else ()
                yield from (f"{module}.{name}({each})" for each in arguments if each not in INSIDE)
    with serve(tcp=None) as served:
        for owner, names in ((served, ("url", "stand")), (served.stand, ("board", "rigs"))):
            kind = f"{type(owner).__module__}.{type(owner).__name__}"
            yield from (f"{kind}.{name}" for name in names if hasattr(owner, name))


def console_and_registers():
    """From the reference page, which another test holds to the firmware."""
    for section in REFERENCE.read_text("utf-8").split("\n## ")[1:]:
        station = section.partition("\n")[0]
        for row in re.findall(r"^\| ([`\[].*) \|$", section, re.MULTILINE):
            header, *cells = (cell.strip(" `") for cell in row.split(" | "))
            if station == "Stations":
                names = re.findall(r"\[(\w+)\]", header)
                yield from map("{} at {}".format, names, cells[0].split(", "))
            elif station == "Commands":
                yield header
            else:
                offset, kind, values, step = cells[:4]
                yield f"{station}:{header} at +{offset}, {kind} {step}".strip()
                for number, choice in re.findall(r"(\d+) `([^`]+)", values):
                    yield f"{station}:{header} {choice} is {number}"


def surface():
    for name in commands.NAMES:
        command = typer.main.get_command(commands.load(name)).commands[name]
        yield from command_line(f"intakt {name}", command)
    yield from python_api()
    yield from firmware_api()
    yield from console_and_registers()
    yield from library()


def test_nothing_has_gone_and_nothing_came_by_accident():
    listed, present = set(LISTED.read_text("utf-8").splitlines()), set(surface())
    assert {"gone": listed - present, "unlisted": present - listed} == {
        "gone": set(),
        "unlisted": set(),
    }


if __name__ == "__main__":
    kept = LISTED.read_text("utf-8").splitlines()
    LISTED.write_text("\n".join(dict.fromkeys([*kept, *surface()])) + "\n", "utf-8")
