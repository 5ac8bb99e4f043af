"""Holds a user's component to the firmware's rules, and names the line that breaks one."""

import ast
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from intakt_design.build.compiler import as_written, compile_source
from intakt_design.build.purity import is_innocent
from intakt_design.build.sources import own_closure, own_imports
from intakt_design.component import Component
from intakt_design.component.declaration import Package, resolve
from intakt_design.component.loading import load_component, shown
from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_sim.component.exercise import Run, by_chance, repeating, scenario_steps
from intakt_sim.component.floats import float_uses
from intakt_sim.component.probing import Place, marked
from intakt_sim.component.viper import miscompiled
from intakt_sim.component.wasm import Recording, has_finished, making, replay_32_bit
from intakt_sim.component.watch import Watch

_PROFILE = "board.toml"


class Finding(NamedTuple):
    file: Path
    line: int
    rule: str
    text: str

    def __str__(self) -> str:
        return f"{shown(self.file)}:{self.line}: {self.rule}: {self.text}"


class Report(NamedTuple):
    findings: list[Finding]
    steps: int
    """Those that were run on the PC, and again under 32-bit MicroPython."""


def check(folder: str | Path) -> list[Finding]:
    """Each broken rule. `folder` is the component's, or the name of an installed one."""
    return examine(load_component(folder)).findings


def examine(component: Component) -> Report:
    assert component.package
    examination = _Examination(component, component.package)
    examination.read()
    examination.run()
    return Report(sorted(examination.findings.values()), examination.steps)


class _Examination:
    def __init__(self, component: Component, package: Package) -> None:
        self.findings: dict[tuple[Place, str], Finding] = {}
        self.steps = 0
        self._component, self._package = component, package
        self._classes = {
            name: resolve(kind.controller) for name, kind in component.stations.items()
        }
        self._sources = own_closure([each.__module__ for each in self._classes.values()], [package])
        self._places: list[Place] = []
        self._marked = {
            path: marked(path, text, self._places) for path, text in self._sources.items()
        }

    def read(self) -> None:
        for path, source in (self._sources | self._task_sources()).items():
            for line, use in float_uses(source):
                self._note(
                    Place(path, line), "float", f"{use}; keep to integers, and divide with //"
                )
            for line, mend in miscompiled(source):
                self._note(Place(path, line), "viper", mend)
            try:
                compile_source(path, source, "armv6m")
            except IntaktError as error:
                where = re.search(r"line (\d+),?(?: in \S+)? (.*)", str(error))
                line, cause = (int(where[1]), where[2]) if where else (1, str(error))
                self._note(Place(path, line), "MicroPython", cause)
        for path, source in self._sources.items():
            for line, name in own_imports(path, source):
                is_own = name.partition(".")[0] == self._package.name
                if not (
                    is_own or is_innocent(name) or (Place(path, line), "float") in self.findings
                ):
                    text = f"{name}; a controller does no I/O, reads no clock, and runs on a board"
                    self._note(Place(path, line), "import", text)
            for node in ast.walk(ast.parse(source)):
                if isinstance(node, ast.Global):
                    self._note(Place(path, node.lineno), "state", "a global is not recorded")

    def run(self) -> None:
        # A step that does not end must be found before a scenario waits for it.
        for name in self._classes:
            self._on_the_pc(name, [*by_chance(self._component, [])][:2])
        if any(rule in ("loop", "import", "MicroPython") for _, rule in self.findings):
            return
        try:
            scenarios = scenario_steps(self._component, self._package.folder)
        except InputError:
            if not self.findings:
                raise
            scenarios = {}
        for name in self._classes:
            runs = scenarios.get(name, [])
            chance = by_chance(self._component, [step for run in runs for step in run])
            if recordings := self._on_the_pc(name, [*map(repeating, runs), *chance]):
                self._on_32_bits(name, recordings)

    def _task_sources(self) -> dict[str, str]:
        """A task of its own, with the drivers that its own profile would flash."""
        modules = [self._component.task.partition(":")[0]]
        path = self._package.folder / _PROFILE
        if modules[0].startswith(f"{self._package.name}.") and path.is_file():
            modules += load_profile(path).modules()
        return own_closure(modules, [self._package])

    def _on_the_pc(self, station: str, runs: list[Run]) -> list[Recording]:
        kind, watch = self._classes[station], Watch(self._marked, self._places)
        recordings = [watch.record(kind.__module__, kind.__name__, run) for run in runs]
        for (place, rule), text in watch.broken.items():
            self._note(place, rule, text)
        for name in watch.hidden:
            mend = f'declare it in the class: {name} = state("{name.lstrip("_")}")'
            self._note(
                self._assignment(name), "state", f"{name} changes, and is not recorded; {mend}"
            )
        for name, text in watch.wrong_outputs.items():
            place = self._assignment(name)
            if not any(place == known for known, _ in self.findings):
                self._note(place, "output", text)
        return [recording for recording in recordings if recording.steps]

    def _on_32_bits(self, station: str, recordings: list[Recording]) -> None:
        kind = self._classes[station]
        known = {place for place, rule in self.findings if rule in ("float", "overflow")}
        # The last byte stands for no line. With any excuse, the outputs are not compared.
        excused = bytearray([*(place in known for place in self._places), bool(self.findings)])
        sources = as_written([kind.__module__], [self._package]) | self._marked
        self.steps += sum(recording.steps for recording in recordings)
        while recordings:
            setup = making(kind.__module__, kind.__name__)
            said = replay_32_bit(setup, recordings, sources, bytes(excused))
            for mark in map(int, re.findall(r"^allocates (\d+)$", said, re.MULTILINE)):
                text = "this takes memory in a step; make it once, in __init__, or do without"
                self._note(self._places[mark], "allocation", text)
                excused[mark] = True
            if not (has_finished(said) or self.findings):
                self._note_difference(said)
            if has_finished(said) or "MemoryError" not in said:
                return
            # The excused lines have filled the heap, so a new MicroPython takes the rest.
            begun = [0, *map(int, re.findall(r"^begins (\d+)$", said, re.MULTILINE))]
            recordings = recordings[max(1, begun[-1]) :]

    def _note_difference(self, said: str) -> None:
        stop, last_line = (
            re.search(r"^stops (\d+)$", said, re.MULTILINE),
            said.strip().split("\n")[-1],
        )
        place, text = self._places[int(stop[1]) if stop else 0], f"on a board, {last_line}"
        if found := re.search(r"AssertionError: \(\d+, \d+, '(\w+)', (.*), (-?\d+)\)", last_line):
            place = place if found[1] == "wait" else self._assignment(found[1])
            text = f"{found[1]} is {found[2]} on a board, and {found[3]} on the PC"
        self._note(place, "MicroPython", text)

    def _assignment(self, attribute: str) -> Place:
        """Where a step gives this attribute a value, or failing that where it is first named."""
        return min(_uses(self._sources, attribute), default=(0, self._places[0]))[1]

    def _note(self, place: Place, rule: str, text: str) -> None:
        finding = Finding(self._package.file(place.path), place.line, rule, text)
        self.findings.setdefault((place, rule), finding)


def _uses(sources: Mapping[str, str], attribute: str) -> Iterator[tuple[int, Place]]:
    for path, source in sources.items():
        functions = (node for node in ast.walk(ast.parse(source)) if type(node) is ast.FunctionDef)
        for function in functions:
            for node in ast.walk(function):
                if isinstance(node, ast.Attribute) and node.attr == attribute:
                    rank = 2 * (type(node.ctx) is not ast.Store) + (function.name == "__init__")
                    yield rank, Place(path, node.lineno)
