"""Turns a checked program into what a board is sent: paths, with any homing between them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from intakt.stepper.path import decoder, entries, rows
from intakt_design.errors import InputError
from intakt_design.stepper.paths import texts
from intakt_design.stepper.paths.checking import check
from intakt_design.stepper.paths.program import (
    Action,
    Dwell,
    Home,
    Machine,
    Move,
    Pause,
    Program,
    Tool,
)
from intakt_design.stepper.paths.speeds import Floats, Speeds, speeds_of
from intakt_design.stepper.paths.vertices import Integers, nearest, vertices_of

MOST_ENTRIES = 2_000_000

_LONGEST_RAMP_S = 100
_CLEAR_OF_THE_FEED = 1.1
_CORNER_SPAN = 4
_STRAIGHT = (entries.NO_CORNER, entries.NO_CORNER)


@dataclass
class Leg:
    """One path. It has an entry, an action and a time for each place in the board's queue."""

    machine: Machine
    """With only the axes that it holds, where they stand as it begins."""
    remainders: list[float]
    """For each, the steps that rounding takes from its end."""
    entries: list[str] = field(default_factory=list)
    actions: list[Action] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)

    @property
    def group(self) -> int:
        """For PATH:BEGin."""
        return sum(1 << axis.number - 1 for axis in self.machine.axes)


class _Run(NamedTuple):
    """Moves from rest to rest. There is one place more than there are moves."""

    moves: list[Move]
    places: Integers
    speeds: Speeds


def plan(program: Program, machine: Machine) -> list[Leg | Home]:
    """Raises InputError if the machine could not do all of it."""
    check(program, machine)
    stages: list[Leg | Home] = []
    tool: list[Action] = []
    for homes, group in groupby(program.travel(machine), lambda each: isinstance(each[0], Home)):
        actions, befores, _ = zip(*group, strict=True)
        if homes:
            stages += actions
            continue
        axes = zip(machine.axes, befores[0], strict=True)
        there = replace(machine, axes=tuple(replace(axis, position=at) for axis, at in axes))
        stages.append(_leg([*tool, *actions], there, program))
        # The end of a path turns the tool off.
        last = [action for action in (*tool, *actions) if isinstance(action, Tool)][-1:]
        tool = [action for action in last if action.state]
    return stages


def _leg(actions: list[Action], whole: Machine, program: Program) -> Leg:
    points = np.array([whole.position, *(each.to for each in actions if isinstance(each, Move))])
    held = np.flatnonzero((points != points[0]).any(axis=0)).tolist() or [0]
    machine = replace(whole, axes=tuple(whole.axes[index] for index in held))
    parts = list(_parts(actions, points[:, held], machine))
    ends = points[-1, held] * [float(axis.steps_per_unit) for axis in machine.axes]
    writer = _Writer(Leg(machine, (ends - nearest(ends)).tolist()), parts)
    for part in parts:
        if isinstance(part, _Run):
            writer.run(part, program)
        else:
            writer.event(part)
    writer.add(texts.record(rows.END), actions[-1], 0)
    return writer.leg


def _parts(actions: list[Action], points: Floats, machine: Machine) -> Iterator[_Run | Action]:
    scale = np.array([float(axis.steps_per_unit) for axis in machine.axes])
    origin = nearest(points[0] * scale)
    lowest = np.minimum(np.rint([axis.low for axis in machine.axes] * scale), origin)
    highest = np.maximum(np.rint([axis.high for axis in machine.axes] * scale), origin)
    first = 0
    for moving, group in groupby(actions, lambda action: isinstance(action, Move)):
        if not moving:
            yield from group
            continue
        moves = [action for action in group if isinstance(action, Move)]
        vertices = vertices_of(points[first : first + len(moves) + 1] * scale, lowest, highest)
        first += len(moves)
        if len(chosen := vertices.chosen) > 1:
            # Moves that have become one have the lowest of their feeds.
            feeds = np.minimum.reduceat([move.feed for move in moves[: chosen[-1]]], chosen[:-1])
            speeds = speeds_of(vertices.steps / scale, feeds, machine)
            yield _Run([moves[at - 1] for at in chosen[1:]], vertices.places, speeds)


class _Writer:
    def __init__(self, leg: Leg, parts: Sequence[_Run | Action]) -> None:
        self.leg, machine = leg, leg.machine
        tops = (float(part.speeds.top.max()) for part in parts if isinstance(part, _Run))
        gentlest = min(machine.acceleration, *(axis.acceleration for axis in machine.axes))
        top = min(max(tops, default=1), gentlest * _LONGEST_RAMP_S)
        places = entries.FINE * np.array([float(axis.steps_per_unit) for axis in machine.axes])
        unit = min(0.99 * entries.FASTEST * 1000 / top, entries.HEAVIEST * places.min())
        self._unit = max(1, int(unit / places.max())) * places.max()
        """Of length, to the millimetre."""
        weights = np.clip(np.rint(self._unit / places), 1, entries.HEAVIEST).astype(np.int64)
        # A piece may come out a place longer than its share.
        self._longest = np.minimum(entries.LONGEST_PIECE, entries.LONGEST_SIDE // (weights | 1)) - 1
        self._waiting = texts.record(decoder.SET_FORMAT, decoder.FORMAT)
        self._waiting += "".join(texts.record(decoder.ADD_WEIGHT, w) for w in weights.tolist())
        self._set: dict[int, int] = {}
        self._last_run = np.zeros((1, len(places)), dtype=np.int64)

    def add(self, text: str, action: Action, seconds: float) -> None:
        self.leg.entries.append(self._waiting + text)
        self.leg.actions.append(action)
        self.leg.seconds.append(seconds)
        self._waiting = ""

    def event(self, action: Action) -> None:
        if isinstance(action, Dwell):
            self.add(texts.record(rows.DWELL, round(1000 * action.seconds)), action, action.seconds)
        elif isinstance(action, Tool):
            self.add(texts.record(rows.TOOL, action.state), action, 0)
        elif isinstance(action, Pause):
            self.add(texts.record(rows.PAUSE), action, 0)

    def run(self, run: _Run, program: Program) -> None:
        whole = np.diff(run.places, axis=0)
        counts = (-(-np.abs(whole) // self._longest)).max(axis=1)
        if len(self.leg.entries) + counts.sum() > MOST_ENTRIES:
            raise InputError(f"{program.name} needs over {MOST_ENTRIES:,} pieces; divide the job")
        owners = np.repeat(np.arange(len(counts)), counts)
        ordinals = np.arange(len(owners)) + 1 - (np.cumsum(counts) - counts)[owners]
        ends = run.places[owners] + whole[owners] * ordinals[:, None] // counts[owners, None]
        runs = np.diff(np.vstack([run.places[:1], ends]), axis=0)
        changes = np.diff(np.vstack([self._last_run, runs]), axis=0).tolist()
        self._last_run = runs[-1:]
        feeds, accelerations, corners = self._spans(run.speeds)
        seconds = (run.speeds.seconds / counts).tolist()
        for at, ordinal, change in zip(owners.tolist(), ordinals.tolist(), changes, strict=True):
            self._keep(decoder.SET_FEED, *feeds[at])
            self._keep(decoder.SET_ACCELERATION, *accelerations[at])
            self._keep(decoder.SET_CORNER, *corners[at] if ordinal == 1 else _STRAIGHT)
            self.add(texts.piece(change), run.moves[at], seconds[at])

    def _spans(self, speeds: Speeds) -> Iterator[list[list[int]]]:
        """For each record, the least and the most that will do for each move."""
        curbed = speeds.acceleration < self.leg.machine.acceleration
        # A corner that slows nothing now still may, if an acceleration is lowered under way.
        unslowed = np.maximum(_CLEAR_OF_THE_FEED * speeds.top, speeds.corner / _CORNER_SPAN)
        coarse = 1e3 * (1 << entries.COARSE_BITS)
        for least, most, per, ceiling in (
            (speeds.feed, speeds.feed, 1e3, entries.FASTEST),
            (speeds.acceleration * (1 - 0.04 * curbed), speeds.acceleration, 1e6, entries.HARDEST),
            (np.minimum(unslowed, 0.99 * speeds.corner), speeds.corner, coarse, entries.NO_CORNER),
        ):
            span = np.stack([least, most], axis=1) * self._unit / per
            yield np.minimum(span, ceiling).astype(np.int64).tolist()

    def _keep(self, kind: int, least: int, most: int) -> None:
        """A record is sent only when the last one will not do, and then with room to vary."""
        if not least <= self._set.get(kind, -1) <= most:
            self._set[kind] = math.isqrt(least * most)
            self._waiting += texts.record(kind, self._set[kind])
