"""A user's table of load and generation in time, as factors on a grid's own powers."""

from functools import partial
from pathlib import Path

import numpy as np

from intakt_design.errors import InputError
from intakt_design.files.advice import with_advice
from intakt_design.files.headers import TIME
from intakt_design.files.options import SheetOptions
from intakt_design.files.sheets import Column, Sheet, read_sheet
from intakt_sim.oltc.grids.shapes import LOAD, SOLAR, WIND, Floats, Shapes, Timetable

_SHARES = {"pu": 1, "p.u.": 1, "%": 0.01}
# Only the shape of these is used, so none is converted.
_AMOUNTS = dict.fromkeys(("MW", "kW", "W", "GW", "MVA", "kVA", "MWh", "kWh", "Wh", "A"), 1)
_LOAD = Column(
    "load",
    ("demand", "last", "netzlast", "verbrauch", "нагрузка"),
    _AMOUNTS | _SHARES,
    hints=("power", "consumption", "usage", "leistung", "мощность"),
)
_GENERATION = Column(
    "generation", ("gen", "erzeugung", "einspeisung", "генерация"), _LOAD.units, required=False
)
_LARGEST_SHARE = 10


def read_demand(path: Path, options: SheetOptions) -> Shapes:
    return with_advice(path, options, partial(_read, path))


def _read(path: Path, options: SheetOptions) -> Shapes:
    sheet = read_sheet(path, [TIME, _LOAD, _GENERATION], options)
    timeline = sheet.timeline("time")
    load = _factors(sheet, _LOAD) * (-1 if options.load_sign == "negative" else 1)
    if load.max() <= 0 and load.any() and not options.load_sign:
        sheet.guesses.append(
            "The load is never above 0, and is taken to feed the grid. "
            "If the table counts load as negative, give --load-sign negative."
        )
    generation = _factors(sheet, _GENERATION) if "generation" in sheet else np.ones(len(sheet))
    generation = generation[timeline.order]
    return Shapes(
        Timetable(timeline.seconds, timeline.start),
        {LOAD: load[timeline.order], SOLAR: generation, WIND: generation},
        " ".join([f"Loads and generation follow {path.name}.", *sheet.notes]),
        sheet.tally,
    )


def _factors(sheet: Sheet, column: Column) -> Floats:
    name, values = column.name, sheet.numbers(column.name)
    if (unit := sheet.unit(name)) in _AMOUNTS:
        if not (peak := float(abs(values).max())) and column is _LOAD:
            raise InputError(f"{sheet.path}: the load is 0 in every row; give a table with load")
        sheet.guesses.append(
            f"The {name} is in {unit}, so its peak of {peak:,g} {unit} is taken to be the grid's "
            f"own {name}, and each row a factor on that."
        )
        return values / (peak or 1)
    if (wild := np.flatnonzero(abs(values) > _LARGEST_SHARE)).size:
        option = sheet.headers.option(column, sheet.headers.matches[name].places[0], "MW")
        raise sheet.error(
            int(wild[0]),
            f"{name} is {values[wild[0]]:g} times the grid's; give a share, or head the column "
            f"'{name} (%)', or give its unit, as in --column \"{option}\"",
            column=SheetOptions(column=(option,)).over(sheet.options).column,
        )
    return values
