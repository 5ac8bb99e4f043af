"""Measures a motor's limits and shows them, for `intakt motor`."""

import json
import math
from pathlib import Path
from typing import Any

from intakt.stepper.commutator import MODES
from intakt.stepper.rows import RANGE
from intakt_design.errors import InputError
from intakt_design.files.clashes import require_distinct
from intakt_design.files.documents import validate
from intakt_design.files.output import csv_text, write_atomically
from intakt_design.stepper.automata.modes import parse_mode, parse_modes
from intakt_design.text import printable
from intakt_host.terminal import progress
from intakt_sim.outcome import Line, Panel, Plot
from intakt_sim.report import render_page
from intakt_sim.stepper.plants import motor_bench
from intakt_sim.stepper.plants.motor_axis import AxisPlant, MotorAxis
from intakt_sim.stepper.ramp_search import Move, fastest_ramp


def show_curves(keys: dict[str, Any], modes: str, out: Path, as_json: bool) -> None:
    plant = validate("the options", keys, AxisPlant)
    require_distinct(("the data sheet", Path(keys["motor"])), ("--out", out))
    axis = MotorAxis.without_a_board(plant)
    sheet = axis.motor.sheet
    if modes.strip().lower() == "all":
        modes = ",".join(MODES[: axis.wiring.modes])
    chosen = [_drivable(axis, mode) for mode in parse_modes(modes, sheet.phases)]
    with progress("pull-out") as advance:
        rates, by_index = motor_bench.pull_out_curves(sheet, chosen, plant.drive, advance)
    curves = {MODES[mode]: torques for mode, torques in by_index.items()}
    holding_nm = motor_bench.holding_torque_nm(sheet, plant.drive)
    resonance_hz = motor_bench.resonance_hz(sheet, plant.drive)

    title = f"{sheet.name} on {axis.motor.windings.supply_v:g} V"
    figures = {
        "Holding torque": f"{holding_nm:.3g} N·m",
        "Resonance": f"{resonance_hz:.0f} Hz" if resonance_hz else "none",
    }
    rpm = [rate * sheet.step_rad * 60 / math.tau for rate in rates]
    columns = {"full steps/s": rates, "rpm": rpm}
    columns |= {f"mode {name} (N·m)": torques for name, torques in curves.items()}
    if out.suffix.lower() == ".csv":
        write_atomically(out, csv_text(columns))
    else:
        notes = [note for note in (sheet.note, "Simulated, with a damper on the shaft.") if note]
        page = render_page(title, figures=figures, plots=[_plot(rates, curves)], notes=notes)
        write_atomically(out, page)
    if as_json:
        found = {"holding_torque_nm": holding_nm, "resonance_hz": resonance_hz or None}
        print(json.dumps({"format": 1, **found, "full_steps_per_s": rates, "pull_out_nm": curves}))
        return
    print(printable(title), *(f"  {label}: {text}" for label, text in figures.items()), sep="\n")
    _print_columns(columns)
    print(printable(f"Wrote {out}"))


def show_fastest_ramp(
    keys: dict[str, Any], distance: int, mode: str | None, margin: float, as_json: bool
) -> None:
    plant = validate("the options", keys, AxisPlant)
    if not 1 <= distance <= RANGE:
        raise InputError(f"the distance is {distance:,} steps; give 1 to {RANGE:,}")
    if not 0 <= margin <= 90:
        raise InputError(f"the margin is {margin:g} %; give 0 to 90")
    axis = MotorAxis.without_a_board(plant)
    sheet = axis.motor.sheet
    if not plant.microsteps:
        index = parse_mode(mode, sheet.phases) if mode else sheet.mode
        move, stepping = Move(plant, distance, _drivable(axis, index)), f"mode {MODES[index]}"
    elif mode:
        raise InputError("a microstepping drive has no mode; give --mode or --microsteps")
    else:
        move, stepping = Move(plant, distance), f"{plant.microsteps} microsteps"
    with progress("ramps") as advance:
        ramp = fastest_ramp(move, margin / 100, advance)
    seconds = ramp.seconds(distance)
    if as_json:
        print(json.dumps({"format": 1, **ramp._asdict(), "seconds": seconds}))
        return
    print(printable(f"{sheet.name}, {stepping}: {distance:,} steps in {seconds:.3g} s"))
    print(f"  speed = {ramp.speed}\n  acceleration = {ramp.acceleration}")
    print(f"In simulation no step is lost, even with {margin:g} % less current.")


def _drivable(axis: MotorAxis, mode: int) -> int:
    if mode >= axis.wiring.modes:
        known = ", ".join(MODES[: axis.wiring.modes])
        raise InputError(f"two bridges have no mode {MODES[mode]}; use one of: {known}")
    return mode


def _plot(rates: list[float], curves: dict[str, list[float]]) -> Plot:
    lines = [Line(f"Mode {name}", rates, torques) for name, torques in curves.items()]
    return Plot("Pull-out torque", "Speed (full steps/s)", [Panel("Torque (N·m)", lines, 2)])


def _print_columns(columns: dict[str, list[float]]) -> None:
    widths = [max(8, len(header)) for header in columns]
    rows = [
        [f"{rate:g}", f"{rpm:.1f}", *(f"{torque:.4f}" for torque in torques)]
        for rate, rpm, *torques in zip(*columns.values(), strict=True)
    ]
    for row in (list(columns), *rows):
        print("  " + "  ".join(map(str.rjust, row, widths)))
