"""Fits a cam to each kind of curve, and shows the result: a summary and a page of plots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from intakt_design.files.clashes import require_distinct, require_no_input
from intakt_design.files.output import csv_text, write_atomically
from intakt_design.stepper.cams.arched_tooth import ArchedTooth
from intakt_design.stepper.cams.console import load_lines
from intakt_design.stepper.cams.correction import correction
from intakt_design.stepper.cams.crowning import Crowning
from intakt_design.stepper.cams.curve import Curve, as_on_a_board, fit_cam
from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.gears.involute import Side
from intakt_design.stepper.gears.mesh import backlash_rad, solve_mesh
from intakt_design.stepper.gears.pair import GearPair
from intakt_design.text import printable
from intakt_host.commands._tables import deliver
from intakt_sim.outcome import Line, Panel, Plot
from intakt_sim.report.error_panel import error_panel

_CURVE_POINTS = 4000
_CLOUD_SECTIONS = 21
_CLOUD_POINTS = 41
_NEGLIGIBLE_ARCMIN = 0.005


@dataclass(frozen=True)
class CamFiles:
    out: Sequence[Path]
    plot: Path | None
    console: Path | None
    cloud: Path | None = None
    source: Path | None = None

    def __post_init__(self) -> None:
        require_distinct(
            ("the input", self.source),
            *(("--out", path) for path in self.out),
            ("--plot", self.plot),
            ("--console", self.console),
            ("--cloud", self.cloud),
        )


class FittedCam:
    def __init__(self, curve: Curve, tolerance: float) -> None:
        self.curve, self._tolerance = curve, tolerance
        self.table, self._errors = fit_cam(curve, tolerance)
        self.slave_steps = np.rint(curve.slave_steps + self._errors)

    def deliver(
        self,
        files: CamFiles,
        figures: Mapping[str, str] | None = None,
        plots: Sequence[Plot] = (),
        notes: Sequence[str] = (),
    ) -> None:
        """Write the files and print the summary, with these figures and plots after the cam's."""
        require_no_input(files.console)
        deliver(
            self.table,
            files.out,
            files.plot,
            figures={**self._figures(), **(figures or {})},
            plots=[self._plot(), *plots],
            notes=[*self.curve.notes, *notes],
        )
        if files.console:
            lines = load_lines(self.table)
            write_atomically(files.console, "".join(f"{line}\n" for line in lines))
            print(printable(f"Wrote {files.console}, {len(lines)} lines for the console"))

    def _figures(self) -> dict[str, str]:
        table, slave = self.table, self.slave_steps
        figures = {
            "Worst error": f"{table.worst_error:.3f} steps",
            "Master": f"{table.first:,} to {table.last:,} steps",
            "Slave": f"{slave.min():z,.0f} to {slave.max():z,.0f} steps",
            "Slave starts at": f"{slave[0]:z,.0f}",
        }
        if table.periodic:
            figures["Rise in each period"] = f"{slave[-1] - slave[0]:z,.0f} steps"
        return figures | {"Steepest ratio": f"{as_on_a_board(table).steepest_milli / 1000:.3f}"}

    def _plot(self) -> Plot:
        master, segments = self.curve.master_steps, self.table.segments
        shown = np.linspace(0, len(master) - 1, min(len(master), _CURVE_POINTS)).astype(int)
        followed = [
            Line("Wanted", master[shown], self.curve.slave_steps[shown]),
            Line(
                "Nodes", [row.start for row in segments], [row.base for row in segments], "points"
            ),
        ]
        panels = [
            Panel("Slave (steps)", followed, 2),
            error_panel(master, self._errors, self._tolerance, "Error (steps)"),
        ]
        return Plot("The cam and its error", "Master (steps)", panels)


def deliver_crowning(
    path: Crowning, feed_per_mm: float, depth_per_mm: float, tolerance: float, files: CamFiles
) -> None:
    cam = FittedCam(path.curve(feed_per_mm, depth_per_mm), tolerance)
    start, end = cam.curve.slave_steps[[0, -1]] / depth_per_mm
    cam.deliver(files, {"Depth at the ends": f"{start:.4f} and {end:.4f} mm"})


def deliver_arched_tooth(
    tooth: ArchedTooth,
    steps_per_turn: float,
    steps_per_mm: float,
    tolerance: float,
    files: CamFiles,
) -> None:
    cam = FittedCam(tooth.curve(steps_per_turn, steps_per_mm), tolerance)
    turns = np.linspace(*tooth.turn_range_rad, _CLOUD_POINTS)
    slides = tooth.slide(turns)
    x, y, z = tooth.cut(turns, slides, _CLOUD_SECTIONS)
    stepped_turns = turns[0] + cam.curve.master_steps * math.tau / steps_per_turn
    cut_x, cut_y, _ = tooth.cut(stepped_turns, slides[0] + cam.slave_steps / steps_per_mm)
    figures = {
        "Blank starts at": f"{math.degrees(turns[0]):.4f} deg",
        "Blade starts at": f"{slides[0]:.4f} mm",
        "Off the involute": f"{tooth.departure(cut_x, cut_y).max() * 1000:.2f} µm with these steps",
    }
    cam.deliver(files, figures, _flank_plots(x, y, z))
    cloud, table = files.cloud, files.out[0]
    if not cloud and table.is_file() and not table.is_symlink():
        cloud = table.with_name(f"{table.stem}.flank.csv")
    if cloud:
        points = {"x (mm)": x.ravel(), "y (mm)": y.ravel(), "z (mm)": z.ravel()}
        write_atomically(cloud, csv_text(points))
        print(printable(f"Wrote {cloud}, the flank in {x.size} points"))


def _flank_plots(x: Floats, y: Floats, z: Floats) -> list[Plot]:
    middle = _CLOUD_SECTIONS // 2
    section = Line("Flank", y[middle], x[middle])
    arches = [
        Line(f"y = {y[middle, height]:.1f} mm", z[:, height], x[:, height])
        for height in (0, _CLOUD_POINTS // 2, -1)
    ]
    return [
        Plot("The flank's middle section", "y (mm)", [Panel("x (mm)", [section])]),
        Plot("The arch across the face", "z (mm)", [Panel("x (mm)", arches)]),
    ]


def deliver_correction(
    pair: GearPair, steps_per_turn: int, side: Side, tolerance: float, files: CamFiles
) -> None:
    cam = FittedCam(correction(pair, steps_per_turn, side), tolerance)
    mesh, play = solve_mesh(pair, side), _arcmin(backlash_rad(pair))
    ideal_rad = cam.curve.master_steps * math.tau / steps_per_turn
    motor_rad = cam.slave_steps * math.tau / steps_per_turn
    left = _arcmin((motor_rad - ideal_rad) / pair.ratio + mesh.error_at(motor_rad))
    before, turns = _arcmin(mesh.error_rad), mesh.pinion_rad / math.tau
    figures = {
        "Transmission error": f"{np.ptp(before):.2f} arcmin peak to peak",
        "Left by the cam": f"{np.ptp(left):.2f} arcmin peak to peak",
        "Backlash": f"{play.min():z.2f} to {play.max():z.2f} arcmin",
    }
    # The table may take several of the pair's periods to come to a whole step.
    shown = ideal_rad <= mesh.pinion_rad[-1]
    compared = [
        Line("As made", turns, before - before[0]),
        Line("With the cam", ideal_rad[shown] / math.tau, left[shown] - before[0]),
    ]
    panels = [
        Panel("Wheel's error (arcmin)", compared, 2),
        Panel("Ratio", [Line("At the contact point", turns, mesh.ratio)]),
    ]
    notes = []
    if np.ptp(left) > np.ptp(before) / 2 > _NEGLIGIBLE_ARCMIN:
        step = math.degrees(math.tau / steps_per_turn) * 60 / pair.ratio
        notes.append(f"One step turns the wheel {step:.2f} arcmin. Finer steps would cancel more.")
    plots = [Plot("The pair through one period", "Pinion (turns)", panels)]
    cam.deliver(files, figures, plots, notes)


def _arcmin(radians: Floats) -> Floats:
    return np.degrees(radians) * 60
