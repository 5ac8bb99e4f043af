"""Writes reference.md from the firmware's own table: python -m docs.make_reference"""

import inspect
import re
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any

from intakt.link.status import MESSAGES
from intakt.oltc import remote_rows
from intakt.parameters import COMMAND, KEPT, READING, SETTING, Parameter, Values
from intakt_design.files.output import write_atomically
from intakt_design.parameters import describe, engineering_text
from intakt_design.profiles.profile import Profile
from intakt_sim.board.simulated import SimulatedBoard

PAGE = Path(__file__).with_name("reference.md")

_INTRODUCTION = """\
# Command and register reference

Generated from the firmware by `python -m docs.make_reference`. [The console](console.md) and
[Modbus](modbus.md) give the syntax. A board has only the stations that its profile enables.

- A **header** follows its station on the console: `OLTC:DELay:FIRSt`. The capitals alone are the
  short form. In files and for `intakt get` it is `oltc.delay.first`.
- The station's address plus the **offset** is the first of the row's two Modbus registers.
- Of the **kinds**, a setting is written and stored, a command is written and acted on once, and a
  reading is only read. A kept reading survives a reset.
- The **step** gives the unit, and what one count is worth on Modbus and in telemetry. There a
  choice goes by its number.
- A profile may narrow the **values** or move the **default** to suit its wiring.
"""
_KINDS = {READING: "reading", SETTING: "setting", COMMAND: "command", KEPT: "kept"}
_FURTHER = re.compile(r"(METer|STEP)[2-9]:")
_CONVERTER = {"converter": "max31865", "rref": 430.0, "spi": 0, "sck": 18, "mosi": 19, "miso": 16}
_AXIS = {"stage": "step_dir", "steps_per_mm": 80}
WIDEST_PROFILE = {
    "chip": "rp2040",
    "oltc": {
        "raise_pin": 0,
        "lower_pin": 1,
        "position_pins": [2, 3, 4, 5, 6],
        "bank_pins": [7],
        "meters": 8,
        "voltage_pin": 26,
        "current_pin": 27,
    },
    "rtd": {"channel": [_CONVERTER | {"cs": pin} for pin in (17, 20, 21, 22)]},
    "heater": [{"pin": pin, "sensor": "rtd1", "max_celsius": 1000.0} for pin in (23, 24, 25, 28)],
    "stepper": {"axis": [_AXIS | {"pins": [pin, pin + 1]} for pin in (8, 10, 12, 14)]},
    "output": [{"pin": 29, "follows": "system.moving"}],
    "host": {"timeout": 10},
}


def widest_application() -> Any:
    """An application that has started with every station that there is."""
    wiring = Profile.model_validate(WIDEST_PROFILE).for_board("simulated")
    with SimulatedBoard() as board:
        application = board.load("intakt.app").Application(wiring)
        board.start(application.run)
        board.ask("*OPC?")
    return application


def page(application: Any) -> str:
    commands = application.commands
    listings = sorted(application.table.listings, key=lambda listing: listing.station.address)
    families = [list(alike) for _, alike in groupby(listings, _family)]
    lines = [_INTRODUCTION, "## Stations", ""]
    lines += _table(("Station", "Address"), map(_addresses, families))
    lines += ["## Commands", "", "These exist on the console only.", ""]
    described = zip(commands.headers, commands.handlers, strict=True)
    lines += _table(("Header", "Meaning"), sorted((f"`{h}`", _meaning(f)) for h, f in described))
    for first, *_ in families:
        lines += [f"## {_family(first)}", ""]
        columns = ("Header", "Offset", "Kind", "Values", "Step", "Default", "Meaning")
        lines += _further_meters(first) + _further_steps(first) + _table(columns, _rows(first))
    lines += ["## Error codes", ""]
    lines += _table(("Code", "Message"), sorted(MESSAGES.items(), reverse=True))
    return "\n".join(lines)


def _family(listing: Any) -> str:
    return re.sub(r"\d+$", "", listing.station.name)


def _addresses(family: Sequence[Any]) -> tuple[str, str]:
    link = f"](#{_family(family[0]).lower()})"
    return (
        ", ".join(f"[{listing.station.name}{link}" for listing in family),
        ", ".join(str(listing.station.address) for listing in family),
    )


def _meaning(handler: Any) -> str:
    return " ".join((inspect.getdoc(handler) or "").split())


def _declared(listing: Any) -> list[tuple[Values, str, Parameter]]:
    rows = ((group, *row) for group in listing.station.groups for row in group.rows())
    return sorted(rows, key=lambda row: row[2].slot)


def _rows(listing: Any) -> Iterator[tuple[object, ...]]:
    for group, name, row in _declared(listing):
        if _FURTHER.match(row.header):
            continue
        step = "" if row.unit.choices else f"{engineering_text(row, 1)} {row.unit.symbol}".strip()
        default = _spell(row, row.default) if row.access == SETTING else ""
        yield (
            f"`{row.header}`",
            2 * row.slot,
            _KINDS[row.access],
            _values(row),
            step,
            default,
            _description(group, name, row),
        )


def _description(group: Values, name: str, row: Parameter) -> str:
    """The simulated board has its own copy of a class, and that has no source."""
    kind = type(group)
    if kind.__bases__[0].__module__ == remote_rows.__name__:
        each = "Meter" * row.header.startswith("METer1:")
        return describe(getattr(remote_rows, each + kind.__name__))[name.removesuffix("1")]
    return describe(getattr(import_module(kind.__module__), kind.__name__))[name]


def _further_meters(listing: Any) -> list[str]:
    slots = {row.header: row.slot for _, _, row in _declared(listing)}
    if "METer2:LATE" not in slots:
        return []
    setting, command, reading = (
        2 * (slots[f"METer2:{first}"] - slots[f"METer1:{first}"])
        for first in ("LATE", "AGE", "STATe")
    )
    return [
        f"`METer2` to `METer{remote_rows.MOST_METERS}` have the rows of `METer1`.",
        f"From one meter to the next, a setting's offset grows by {setting}, a command's by",
        f"{command} and a reading's by {reading}.",
        "",
    ]


def _further_steps(listing: Any) -> list[str]:
    slots = [row.slot for _, _, row in _declared(listing) if re.match(r"STEP\d:TARG", row.header)]
    if not slots:
        return []
    apart = 2 * (slots[1] - slots[0])
    return [f"`STEP2` to `STEP{len(slots)}` have the rows of `STEP1`, each {apart} further on.", ""]


def _values(row: Parameter) -> str:
    if row.unit.choices:
        return ", ".join(f"{number} `{name}`" for number, name in enumerate(row.unit.choices))
    if row.access in (READING, KEPT):
        return ""
    if row.low == row.high:
        return f"none; {row.high} on Modbus"
    return f"{_spell(row, row.low)} to {_spell(row, row.high)}"


def _spell(row: Parameter, raw: int) -> str:
    return f"`{row.unit.choices[raw]}`" if row.unit.choices else engineering_text(row, raw)


def _table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    lines = [
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in row) + " |"
        for row in (columns, *rows)
    ]
    return [lines[0], "|---" * len(columns) + "|", *lines[1:], ""]


if __name__ == "__main__":
    write_atomically(PAGE, page(widest_application()))
