"""Decides what an update does to a board's files. No I/O.

The firmware that has run is left alone while the other slot is filled, from its own leftovers, by
copies on the board and last of all over the link. Writing that slot's seal is the switch.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from pathlib import PurePosixPath
from typing import NamedTuple, Self

from intakt_design.build.slots import GOOD, MARKS, SEAL, SLOTS, STUB, Seal, digest

FOLDER = -1
"""The size that marks an entry as a folder."""

SAVED_MAIN = "main_saved"

# Files bound for the top folder wait in the slot until they are verified.
_NEW_STUB, _OLD_MAIN = "stub", "saved"

# Room for the seal, the marks and the file system's own housekeeping.
_SPARE_BLOCKS = 4


class Entry(NamedTuple):
    size: int
    digest: str

    @classmethod
    def of(cls, content: bytes) -> Self:
        return cls(len(content), digest(content))


class Survey(NamedTuple):
    """What a board holds in its slots, as its main.py, and as saved copies of that."""

    entries: Mapping[str, Entry]
    seals: Mapping[str, Seal]
    block_size: int
    free_blocks: int


class Step(NamedTuple):
    """An action is write, copy, or a function of `os`."""

    action: str
    arguments: tuple[str | int, ...]
    content: bytes = b""


@dataclass
class Plan:
    slot: str
    fill: list[Step] = field(default_factory=list)
    """Steps after any of which the board still boots what it did."""
    expected: dict[str, Entry] = field(default_factory=dict)
    """The files to verify between `fill` and `switch`."""
    switch: list[Step] = field(default_factory=list)
    needed_blocks: int = 0
    saved_main_as: str | None = None


def plan_update(
    survey: Survey, firmware: Mapping[str, bytes], stub: bytes, in_place: bool = False
) -> Plan:
    """`in_place` gives up the old firmware, for a disk that cannot hold two."""
    wanted = {path: Entry.of(content) for path, content in firmware.items()}
    kept, spare = sorted(SLOTS, key=lambda slot: _worth(survey, slot), reverse=True)
    is_installed = kept in survey.seals and _holds_only(survey, kept, wanted)
    plan = Plan(kept if is_installed or in_place or kept not in survey.seals else spare)
    plan.expected = {f"{plan.slot}/{path}": entry for path, entry in wanted.items()}

    if is_installed:
        if spare in survey.seals and survey.seals[spare] > survey.seals[kept]:
            plan.fill.append(Step("remove", (f"{spare}/{SEAL}",)))
    else:
        if in_place:
            _clear(plan, survey, spare)
        _clear(plan, survey, plan.slot)
        _fill(plan, survey, firmware, None if in_place else kept)
        generation = 1 + max((seal.generation for seal in survey.seals.values()), default=0)
        plan.switch.append(_write(f"{plan.slot}/{SEAL}", Seal(generation, digest(stub)).encode()))
    _install_stub(plan, survey, stub)
    if plan.switch:
        plan.needed_blocks += _SPARE_BLOCKS
    return plan


def _worth(survey: Survey, slot: str) -> tuple[bool, int]:
    """A firmware that has run is worth more than any that has not, and then the newer is."""
    seal = survey.seals.get(slot)
    return (f"{slot}/{GOOD}" in survey.entries, seal.generation) if seal else (False, 0)


def _within(survey: Survey, slot: str) -> dict[str, Entry]:
    inside = (item for item in survey.entries.items() if item[0].startswith(f"{slot}/"))
    return {path.removeprefix(f"{slot}/"): entry for path, entry in inside}


def _folders(paths: Mapping[str, Entry]) -> set[str]:
    return {str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]}


def _holds_only(survey: Survey, slot: str, wanted: Mapping[str, Entry]) -> bool:
    harmless = {*MARKS, _NEW_STUB, _OLD_MAIN, *_folders(wanted)}
    held = _within(survey, slot)
    return {path: entry for path, entry in held.items() if path not in harmless} == wanted


def _clear(plan: Plan, survey: Survey, slot: str) -> None:
    """Remove all that the plan does not expect: the seal first, and a folder after its files."""
    folders = _folders(plan.expected)
    held = _within(survey, slot)
    for name in sorted(held, key=lambda name: (name == SEAL, name), reverse=True):
        path, entry = f"{slot}/{name}", held[name]
        if entry.size == FOLDER:
            if path not in folders:
                plan.fill.append(Step("rmdir", (path,)))
        elif plan.expected.get(path) != entry:
            plan.fill.append(Step("remove", (path,)))
            # littlefs keeps a small file inside its folder's block, and so frees nothing.
            if entry.size > survey.block_size // 4:
                plan.needed_blocks -= -(-entry.size // survey.block_size)


def _fill(plan: Plan, survey: Survey, firmware: Mapping[str, bytes], donor: str | None) -> None:
    for folder in sorted(_folders(plan.expected)):
        if folder not in survey.entries or survey.entries[folder].size != FOLDER:
            plan.fill.append(Step("mkdir", (folder,)))
            plan.needed_blocks += 2
    for name, content in firmware.items():
        path = f"{plan.slot}/{name}"
        if survey.entries.get(path) == plan.expected[path]:
            continue
        if donor and survey.entries.get(f"{donor}/{name}") == plan.expected[path]:
            plan.fill.append(Step("copy", (f"{donor}/{name}", path)))
        else:
            plan.fill.append(_write(path, content))
        plan.needed_blocks += _blocks(survey, len(content))


def _install_stub(plan: Plan, survey: Survey, stub: bytes) -> None:
    present = survey.entries.get(STUB)
    if present == Entry.of(stub):
        return

    def stage(name: str, entry: Entry, destination: str) -> str:
        path = f"{plan.slot}/{name}"
        plan.expected[path] = entry
        plan.needed_blocks += _blocks(survey, entry.size)
        plan.switch.append(Step("rename", (path, destination)))
        return path

    if present and present.digest not in {seal.stub for seal in survey.seals.values()}:
        # FAT knows no letter case.
        taken = {path.lower(): entry for path, entry in survey.entries.items()}
        name = next(name for name in _backup_names() if taken.get(name, present) == present)
        plan.saved_main_as = name
        if name not in taken:
            plan.fill.append(Step("copy", (STUB, stage(_OLD_MAIN, present, name))))
    plan.fill.append(_write(stage(_NEW_STUB, Entry.of(stub), STUB), stub))


def _backup_names() -> Iterator[str]:
    yield f"{SAVED_MAIN}.py"
    yield from (f"{SAVED_MAIN}_{number}.py" for number in count(2))


def _write(path: str, content: bytes) -> Step:
    return Step("write", (path, len(content)), content)


def _blocks(survey: Survey, size: int) -> int:
    # littlefs chains a file's blocks with pointers: two of four bytes in each, on average.
    return size // (survey.block_size - 8) + 1
