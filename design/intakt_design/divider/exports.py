"""A table as source code that needs nothing else: a MicroPython module or a C header.

Each export holds the rest of its table as JSON in one comment, so that it can be read back.
"""

import inspect
import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from intakt import divider
from intakt.divider import HEADER, HIGHEST, LOWEST, PERIOD, RISE, ROW
from intakt_design.divider.table import Table
from intakt_design.errors import InputError
from intakt_design.text import excerpt

_MARK = "intakt table:"
_DETAILS = re.compile(rf"^(?:#|//) {_MARK} (.*)$", re.MULTILINE)
_ROW = re.compile(r"^[ \t]*\{?((?:-?\d{1,12}, *){4}-?\d{1,12})\}?,?[ \t\r]*$", re.MULTILINE)

_MICROPYTHON = '''\
"""divide(TABLE, x) gives {meaning}, or NO_VALUE unless {low} <= x <= {high}.

It never allocates. On a port with no native emitter, delete the line `@micropython.viper`.
"""

# {details}

from array import array

try:
    import micropython
    from micropython import const
except ImportError:
    const = ptr32 = int

    class micropython:
        viper = staticmethod(lambda function: function)


{constants}
NO_VALUE = _NO_VALUE

TABLE = array("i", (
    {header},  # lowest, highest, period, rise or index, segments
    # start, base, p, q, phase
{rows}{index}
))


{kernel}

# MicroPython's emitters have miscompiled such code. That must never pass for a reading.
if [divide(TABLE, x) for x in {inputs}] != {outputs}:
    raise RuntimeError("divide is miscompiled: it fails its known answers")
'''

_C = """\
// {name}_lookup(x, &y) sets y to {meaning}.
// It returns false, and leaves y alone, unless {low} <= x <= {high}.
// {details}

#ifndef INTAKT_{guard}_H
#define INTAKT_{guard}_H

#include <stdbool.h>
#include <stdint.h>

static const struct {name}_segment {{
    int32_t start, base, p, q, phase;
}} {name}_segments[{count}] = {{
{rows}
}};

// C's own division rounds towards zero.
static inline int32_t {name}_floor(int32_t dividend, int32_t divisor)
{{
    return dividend / divisor - (dividend % divisor < 0);
}}

static inline bool {name}_lookup(int32_t x, int32_t *y)
{{
    const struct {name}_segment *row = {name}_segments;
    if (x < {low} || x > {high})
        return false;
{unwind}    for (int left = {count}; left > 1; left -= left / 2)
        if (x >= row[left / 2].start)
            row += left / 2;
    *y = {turns}row->base + {name}_floor((x - row->start) * row->p + row->phase, row->q);
    return true;
}}

#endif
"""

_C_UNWIND = """\
    int32_t turns = {name}_floor(x - row->start, {period});
    x -= turns * {period};
"""


def micropython_module(table: Table) -> str:
    """The table, with the very function that the firmware runs."""
    source, words = inspect.getsource(divider), table.packed()
    index = [f"{word:#x}," for word in words[HEADER + ROW * len(table.segments) :]]
    lines = [" ".join(index[at : at + 8]) for at in range(0, len(index), 8)]
    first, middle = table.segments[0], table.segments[len(table.segments) // 2]
    known = {first.start: first.base, middle.start: middle.base}
    known[table.last] = table.segments[-1].at(table.last)
    return _MICROPYTHON.format(
        constants="\n".join(re.findall(r"^\w+ = .*$", source, re.MULTILINE)),
        header=_cells(words[:HEADER]),
        rows="\n".join(f"    {_cells(segment)}," for segment in table.segments),
        index="".join(f"\n    {line}" for line in ["# index"] * bool(lines) + lines),
        kernel=inspect.getsource(divider.divide),
        inputs=list(known),
        outputs=list(known.values()),
        **_shared(table),
    )


def c_header(table: Table, name: str) -> str:
    """C99. Every identifier starts with `name`, made legal if it is not."""
    name = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")
    if not name[:1].isalpha():
        name = f"table_{name}".strip("_")
    words = table.packed()
    return _C.format(
        name=name,
        guard=name.upper(),
        count=len(table.segments),
        rows="\n".join(f"    {{{_cells(segment)}}}," for segment in table.segments),
        unwind=_C_UNWIND.format(name=name, period=words[PERIOD]) if table.periodic else "",
        turns=f"turns * {words[RISE]} + " if table.periodic else "",
        **_shared(table),
    )


def read_back(path: Path, text: str) -> dict[str, Any] | None:
    """An export's table, with the rows that its code uses. None if the text is no export."""
    if not (found := _DETAILS.search(text)):
        return None
    try:
        details = dict(json.loads(found[1]))
    except (ValueError, TypeError, RecursionError):
        return None
    rows = [list(map(int, row.split(","))) for row in _ROW.findall(text)]
    if len(rows) != (count := details.get("segments")):
        raise InputError(
            f"{path} holds {len(rows)} of its {excerpt(count)} segments; export it anew"
        )
    return details | {"segments": rows}


def _cells(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers))


def _shared(table: Table) -> dict[str, object]:
    words = table.packed()
    unit = f"{10**-table.decimals:g} degrees Celsius"
    # JSON spells out line breaks and all that is not ASCII, so no text can leave the comment.
    details = json.dumps(table.model_dump(exclude_none=True) | {"segments": len(table.segments)})
    without_trigraphs = details.replace("?", r"\u003f")
    return {
        "meaning": "the slave's step" if table.kind == "cam" else f"the temperature in {unit}",
        "low": words[LOWEST],
        "high": words[HIGHEST],
        "details": f"{_MARK} {without_trigraphs}",
    }
