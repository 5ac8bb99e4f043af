"""Links the shrunk modules of a whole firmware into a few units, which take far less of the heap.

rows       each group of rows is worked out on the PC
joining    modules become units, and what nothing uses is left out
state      the names of declared state are put aside until a recording needs them
spent      what only start-up needs is listed, for the board to free
numbering  most names become numbers, which the units share
thrift     each unit is written as MicroPython holds it most cheaply
"""

import ast
import re
from collections.abc import Collection, Mapping

from intakt_design.build.linker.joining import Joined, rehome, strings_in
from intakt_design.build.linker.numbering import members_of, number_globals, number_members
from intakt_design.build.linker.rows import with_rows_packed
from intakt_design.build.linker.spent import MAIN_LOOP, spent
from intakt_design.build.linker.state import STATE_NAMES, table_of, take_names
from intakt_design.build.linker.thrift import written
from intakt_design.build.linker.units import group, late_unit

LOCKSTEP = "intakt.link.lockstep"
"""It runs in place of the application, and so needs nothing kept for it."""

PUBLIC = {
    "intakt.controller": ["Controller"],
    "intakt.divider": ["divide"],
    "intakt.heater.heater": ["Heater"],
    "intakt.host.watch": ["Watch"],
    "intakt.output.rule": ["Rule"],
    "intakt.oltc.regulator": ["Regulator"],
    "intakt.oltc.meter": ["Meter"],
    "intakt.oltc.reactive": ["ReactiveControl"],
    "intakt.oltc.remote_meters": ["RemoteMeters"],
    "intakt.rtd.thermometer": ["Thermometer"],
    "intakt.stepper.axis": ["Axis"],
    "intakt.stepper.cam": ["Cam"],
    "intakt.stepper.homing_axis": ["HomingAxis"],
    "intakt.stepper.line": ["Line"],
    "intakt.stepper.path.path": ["Path"],
    "intakt.stepper.scaled_axis": ["ScaledAxis"],
    "intakt.tasks": ["Station", "Task"],
    "intakt.chips.usb": ["UsbPort"],
    LOCKSTEP: ["serve"],
}
"""What a program on a flashed board can still import from where it was written."""


def link(
    sources: Mapping[str, str],
    whole: Mapping[str, str],
    roots: Collection[str],
    late: Collection[str],
    profile: str,
) -> dict[str, str]:
    """The units, the module `board`, and what stands in for public modules. All go by module.

    The `whole` modules stay as they are, beside these. `profile` is the text of a dictionary.
    """
    late = [STATE_NAMES, *late, LOCKSTEP]
    sources = {module: with_rows_packed(module, source) for module, source in sources.items()}
    board = ast.parse(profile)
    named = strings_in([board]) | {MAIN_LOOP, *re.findall(r"\w+", "\n".join(whole.values()))}
    joined = Joined(sources, group(sources, roots, late), late, whole, PUBLIC, named)
    rehome(board, joined.homes)
    units = joined.units
    early = (node for unit in units if unit not in joined.late_units for node in units[unit])
    state = take_names(early)
    beside = {unit: body for unit, body in units.items() if unit != late_unit(LOCKSTEP)}
    freed = spent(beside, joined.late_units & beside.keys(), whole.values())
    members = number_members(units, named | members_of(joined.offered))
    renamed = number_globals(units, joined.fixed)
    for node, what in joined.described.items():
        if isinstance(node, ast.Assign) and what == f"{STATE_NAMES} NAMES":
            node.value = table_of(state)
    listed = [
        [unit, renamed.get(owner, owner), " ".join(short.get(name, name) for name in names)]
        for unit, owner, names in freed
        for short in [members if owner else renamed]
    ]
    text = f"PROFILE = {ast.unparse(board)}\nPROFILE['spent'] = {listed}\n"
    linked = {unit: written(body, joined.described) for unit, body in units.items()}
    return {"board": text} | joined.stand_ins | linked
