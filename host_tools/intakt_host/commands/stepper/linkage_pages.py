"""What a linkage adds to its cam's summary and page: its sizes, a drawing and its curves."""

import cmath
import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from intakt_design.stepper.gears.contact import Floats
from intakt_design.stepper.linkages.chebyshev import Lambda, SixBar
from intakt_design.stepper.linkages.geared import GearedLinkage
from intakt_design.stepper.linkages.pencil import CircleGuide, Pencils
from intakt_design.stepper.linkages.plane import Points
from intakt_host.commands.stepper.cam_pages import CamFiles, FittedCam
from intakt_sim.outcome import Line, Panel, Plot

_SAMPLES = 1441
_TURN_RAD: Floats = np.linspace(0, math.tau, _SAMPLES)
_CIRCLE = np.exp(1j * _TURN_RAD[::12])
_PEN_UP = complex(math.nan, math.nan)
_BLADES = 12


def deliver_geared(
    linkage: GearedLinkage, peak_deg: float, cam: FittedCam, files: CamFiles
) -> None:
    wheels, output_deg = linkage.wheels, np.degrees(linkage.output_rad(_TURN_RAD))
    fastest, slowest = linkage.ratio(np.radians([peak_deg, -peak_deg]))
    gain, loss = linkage.acceleration(np.radians([0, 180]))
    figures = {
        "Frame OC": f"{linkage.frame:.6f}",
        "Crank OA": f"{linkage.crank:.6f}",
        "Coupler AB": f"{linkage.coupler:.6f}",
        "Rocker BC": f"{linkage.rocker:.6f}",
        "Fixed wheel at O": f"{wheels.fixed:.6f}",
        "Wheels at A": f"{wheels.driven_at_a:.6f} driven, {wheels.driving_at_a:.6f} driving",
        "Wheels at B": f"{wheels.driven_at_b:.6f} driven, {wheels.driving_at_b:.6f} driving",
        "Fastest": f"{fastest:.4f} times the crank, at {peak_deg:.2f} deg",
        "Slowest": f"{slowest:z.4f} times the crank, at {360 - peak_deg:.2f} deg",
        "Acceleration": f"{gain:.4f} at 0 deg, {loss:.4f} at 180 deg",
    }
    notes = ["The lengths and the wheels' radii are in radii of the output wheel."]
    if backing_deg := -np.diff(output_deg).clip(max=0).sum():
        notes.append(
            f"The swing exceeds the mean, so the output backs up {backing_deg:.3g} deg in each "
            "turn. For a dwell, make them equal."
        )
    (a,), (b,) = linkage.joints(np.radians([peak_deg]))
    c = -linkage.frame
    drawn = [
        _trace("Links O-A-B-C", [0, a, b, c]),
        _trace("Fixed wheel and its mate", _circles((0, wheels.fixed), (a, wheels.driven_at_a))),
        _trace("Wheels from A to B", _circles((a, wheels.driving_at_a), (b, wheels.driven_at_b))),
        _trace("Output and its mate", _circles((b, wheels.driving_at_b), (c, 1))),
        _trace("Pivots C and O", [c, 0], "points"),
    ]
    crank_deg = np.degrees(_TURN_RAD)
    law = [
        Panel("Output (°)", [Line("Output's angle", crank_deg, output_deg)]),
        Panel(
            "Ratio", [Line("Output's speed over the crank's", crank_deg, linkage.ratio(_TURN_RAD))]
        ),
    ]
    caption = "The crank turns about O, at the origin. Wheels of one colour mesh with each other."
    plots = [
        _drawing("The mechanism at its fastest", caption, drawn, "output radii"),
        Plot("One turn of the crank", "Crank (°)", law),
    ]
    cam.deliver(files, figures, plots, notes)


def deliver_lambda(
    linkage: Lambda,
    six_bar: SixBar | None,
    stroke_mm: tuple[float, float],
    cam: FittedCam,
    files: CamFiles,
) -> None:
    start_rad, end_rad = linkage.crank_rad(np.array(stroke_mm))
    crank_rad = np.linspace(start_rad, end_rad, _SAMPLES)
    path, speed = linkage.point(crank_rad), np.abs(linkage.velocity(crank_rad).real)
    uneven_percent = 100 * (speed / speed.mean() - 1)
    figures = {
        "Crank": f"{math.degrees(start_rad):.4f} to {math.degrees(end_rad):.4f} deg",
        "Dead points": "x = {:.3f} and {:.3f} mm".format(*linkage.reach_mm),
        "Straightness of E": _straightness(path),
        "Speed with no cam": f"{uneven_percent.min():+.1f} % to {uneven_percent.max():+.1f} %",
    }
    b, e, d = linkage.pin(crank_rad)[0], path[0], linkage.frame_mm
    drawn = [
        _trace("Lambda", [0, b, e, _PEN_UP, (b + e) / 2, d]),
        _trace("Stroke of E", path),
        _trace("E in a whole turn", linkage.point(_TURN_RAD), "dashed"),
        _trace("Pivots", [0, d], "points"),
    ]
    heights = [Line("E", path.real, _off_line_mm(path))]
    panels = [
        Panel("Off its line (mm)", heights),
        Panel("Off the mean (%)", [Line("Speed with a steady crank", path.real, uneven_percent)]),
    ]
    caption = "The crank turns about the origin. E is the straight-line point, at the lambda's tip."
    if six_bar:
        caption += " The bar joins it to F, at the end of the rod."
        far_path, tilt_deg = six_bar.point(crank_rad), six_bar.tilt_deg(crank_rad)
        tipped_deg = six_bar.tilt_deg(_TURN_RAD)
        figures |= {
            "Straightness of F": _straightness(far_path),
            "Bar's tilt": f"±{np.ptp(tilt_deg) / 2:.3f} deg over the stroke",
            "Bar tips": f"{tipped_deg.min():+.2f} to {tipped_deg.max():+.2f} deg in a whole turn",
        }
        drawn += [
            _trace("Second crank, rod and bar", [0, six_bar.pin(crank_rad)[0], far_path[0], e]),
            _trace("Stroke of F", far_path),
            _trace("F in a whole turn", six_bar.point(_TURN_RAD), "dashed"),
        ]
        heights.append(Line("F", path.real, _off_line_mm(far_path)))
        panels.append(Panel("Tilt (°)", [Line("The bar, anticlockwise", path.real, tilt_deg)]))
    notes = []
    if not math.isclose(linkage.link_mm, linkage.straight_link_mm, rel_tol=1e-3):
        notes.append(f"Chebyshev's rule would make the link {linkage.straight_link_mm:g} mm.")
    plots = [
        _drawing("The mechanism at the stroke's first end", caption, drawn),
        Plot("Along the stroke", "x of E (mm)", panels),
    ]
    cam.deliver(files, figures, plots, notes)


def deliver_pencils(
    pencils: Pencils,
    sweep_deg: tuple[float, float],
    cam: FittedCam,
    files: CamFiles,
    *,
    ellipse: bool,
) -> None:
    alpha_rad = np.radians(np.linspace(*sweep_deg, _SAMPLES))
    rays, radius_mm = np.exp(1j * alpha_rad), pencils.radius_mm(alpha_rad)
    guided, traced = pencils.guided(alpha_rad), radius_mm * rays
    figures = {"Radius": f"{radius_mm.min():.4f} to {radius_mm.max():.4f} mm"}
    # Where the rod stands widest of the second ray, neither hides the other.
    shown = np.abs(((traced - guided) * (guided - pencils.base_mm).conj()).imag).argmax()
    drawn = [
        _trace("Rays and rod, S-B-A-S₁", [0, traced[shown], guided[shown], pencils.base_mm]),
        _trace("Curve of B", traced),
        _trace("Guide of A", guided, "dashed"),
        _trace("Centres S and S₁", [0, pencils.base_mm], "points"),
    ]
    if ellipse and isinstance(pencils.guide, CircleGuide):
        long_mm = pencils.rod_mm
        short_mm = math.sqrt(long_mm**2 - (2 * pencils.guide.radius_mm) ** 2)
        figures |= {
            "Half-axes": f"{long_mm:.4f} and {short_mm:.4f} mm",
            "Long axis at": f"{-pencils.beta_deg:zg} deg",
            "Contact slides": f"{2 * (long_mm - short_mm):.4f} mm along the blade",
        }
        outline = long_mm * np.cos(_TURN_RAD) + 1j * short_mm * np.sin(_TURN_RAD)
        half_blades = 1j * rays * (long_mm - short_mm + long_mm / 5)
        blades = np.c_[traced - half_blades, traced + half_blades, np.full(_SAMPLES, _PEN_UP)]
        drawn += [
            _trace("Blades", blades[:: _SAMPLES // _BLADES].ravel()),
            _trace("Ellipse", outline * cmath.rect(1, -math.radians(pencils.beta_deg))),
        ]
    title = f"The mechanism with its first ray at {math.degrees(alpha_rad[shown]):.0f}°"
    caption = "The rays leave S, at the origin, and S₁. The rod joins A on the guide to B."
    cam.deliver(files, figures, [_drawing(title, caption, drawn)])


def _off_line_mm(path: Points) -> Floats:
    """From the level line midway between the path's highest and lowest points."""
    return np.asarray(path.imag - (path.imag.max() + path.imag.min()) / 2)


def _straightness(path: Points) -> str:
    off_mm = _off_line_mm(path)
    height_mm = path[0].imag - off_mm[0]
    return f"±{off_mm.max():.4f} mm about y = {height_mm:.4f}, over {np.ptp(path.real):.2f} mm"


def _circles(*centres_and_radii: tuple[complex, float]) -> Points:
    outlines = [np.r_[centre + radius * _CIRCLE, _PEN_UP] for centre, radius in centres_and_radii]
    return np.concatenate(outlines)


def _trace(
    label: str, points: ArrayLike, style: Literal["line", "dashed", "points"] = "line"
) -> Line:
    return Line(label, np.real(np.asarray(points)), np.imag(np.asarray(points)), style)


def _drawing(title: str, caption: str, traces: Sequence[Line], unit: str = "mm") -> Plot:
    panel = Panel(f"y ({unit})", traces, 2.2, equal_scales=True)
    return Plot(title, f"x ({unit})", [panel], caption)
