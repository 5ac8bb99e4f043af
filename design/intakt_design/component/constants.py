"""Numbers and tables that the PC works out for a controller, each time that it is loaded."""

import math
import re
from array import array
from collections.abc import Callable, Mapping

from intakt.parameters import INT_MAX
from intakt_design.errors import InputError

Constants = Mapping[str, "int | array[int]"]

_NAME = re.compile(r"[A-Z][A-Z0-9_]*")


def divider_table(
    law: Callable[[int], float], first: int, last: int, tolerance: float = 1
) -> "array[int]":
    """For `intakt.divider.divide`: within `tolerance` of `law` on each input, first to last."""
    # Imported late, since every command loads this package, and few need numpy.
    from intakt_design.divider.synthesis import synthesise
    from intakt_design.divider.table import MAX_INPUTS, prove

    if not 0 <= last - first < MAX_INPUTS:
        raise InputError(f"a table spans 1 to {MAX_INPUTS:,} inputs, not {first:,} to {last:,}")
    wanted = [law(given) for given in range(first, last + 1)]
    # Like a cam's, its outputs are whole counts.
    table, _ = prove(synthesise(wanted, tolerance, first=first), wanted, kind="cam")
    if table.worst_error > tolerance and not math.isclose(table.worst_error, tolerance):
        raise InputError(f"the table is out by {table.worst_error:g}; widen the tolerance")
    return table.packed()


def as_source(controller: type, constants: Constants) -> str:
    """The lines that give a class these attributes, when they follow it in its file."""
    lines = []
    for name, value in constants.items():
        if not _NAME.fullmatch(name) or hasattr(controller, name):
            raise InputError(f"constants: {name!r} needs capitals, and no value in the class")
        words = list(value) if isinstance(value, array) else [value]
        if not all(type(word) is int and abs(word) <= INT_MAX for word in words):
            raise InputError(
                f"constants: {name} must be an integer of 31 bits, or an array of them"
            )
        if isinstance(value, array):
            lines.append("from array import array as _array")
        text = f"_array('i', {words})" if isinstance(value, array) else value
        lines.append(f"{controller.__name__}.{name} = {text}")
    return "".join(f"\n{line}\n" for line in dict.fromkeys(lines))
