"""`intakt design cam`: a table that makes a slave axis follow a master along a curve."""

from pathlib import Path
from typing import Annotated, Literal

import typer
from typer import Option

from intakt_design.files.options import SheetOptions
from intakt_host.commands._sheets import with_sheet_options
from intakt_host.commands._tables import OutOption, PlotOption
from intakt_host.commands.stepper import design_linkage
from intakt_host.commands.stepper.cam_options import TOLERANCE, ConsoleOption, ToleranceOption

_cam = typer.Typer(help="Make an electronic cam's table.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(_cam, name="cam")


@_cam.command("csv")
@with_sheet_options(times=False)
def _csv(
    file: Annotated[Path, typer.Argument(help="CSV or xlsx with columns master and slave.")],
    out: OutOption,
    sheet: SheetOptions,
    master_scale: Annotated[float | None, Option(help="Steps in one unit of its column.")] = None,
    slave_scale: Annotated[float | None, Option(help="Steps in one unit of its column.")] = None,
    periodic: Annotated[
        bool, Option("--periodic", help="The last row starts the next period.")
    ] = False,
    smooth: Annotated[
        bool, Option("--smooth", help="Join the rows with curves, not straight lines.")
    ] = False,
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Follow your own table of master and slave positions."""
    from intakt_design.stepper.cams.points import read_curve
    from intakt_host.commands.stepper.cam_pages import CamFiles, FittedCam

    files = CamFiles(out, plot, console, source=file)
    curve = read_curve(
        file,
        sheet,
        master_scale=master_scale,
        slave_scale=slave_scale,
        periodic=periodic,
        smooth=smooth,
    )
    FittedCam(curve, tolerance).deliver(files)


@_cam.command("crowning")
def _crowning(
    a: Annotated[float, Option(help="The ellipse's short half-axis, mm.")],
    b: Annotated[float, Option(help="Its long half-axis, mm.")],
    theta: Annotated[float, Option(help="Its parameter at the design point, radians.")],
    width: Annotated[float, Option(help="The face, mm.")],
    steps_per_mm: Annotated[float, Option(help="Of the feed, which is the master.")],
    out: OutOption,
    slave_steps_per_mm: Annotated[
        float | None, Option(help="Of the depth, if it differs from the feed.")
    ] = None,
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Sink a cutter along an ellipse as it feeds along a tooth."""
    from intakt_design.stepper.cams.crowning import Crowning
    from intakt_host.commands.stepper.cam_pages import CamFiles, deliver_crowning

    depth_steps = steps_per_mm if slave_steps_per_mm is None else slave_steps_per_mm
    files = CamFiles(out, plot, console)
    deliver_crowning(Crowning(a, b, theta, width), steps_per_mm, depth_steps, tolerance, files)


@_cam.command("arched-tooth")
def _arched_tooth(
    teeth: Annotated[int, Option(help="Teeth of the internal gear.")],
    module: Annotated[float, Option(help="In mm, as are all sizes.")],
    out: OutOption,
    steps_per_turn: Annotated[float, Option(help="Of the blank, the master.")] = 360_000,
    steps_per_mm: Annotated[float, Option(help="Of the slide, the slave.")] = 1000,
    flank: Annotated[Literal["concave", "convex"], Option(help="The flank to cut.")] = "concave",
    depth: Annotated[
        float | None, Option(help="Of the prolate involute. Default: 1.25 modules.")
    ] = None,
    cutter_depth: Annotated[
        float | None, Option(help="Of the cutter's tip. Default: the same.")
    ] = None,
    inner_radius: Annotated[
        float | None, Option(help="Default: inside the rolling circle by 0.8 of the depth.")
    ] = None,
    outer_radius: Annotated[float | None, Option(help="Default: 1.25 modules outside it.")] = None,
    width: Annotated[float | None, Option(help="The face. Default: 10 modules.")] = None,
    cutter_radius: Annotated[float | None, Option(help="Default: the face's width.")] = None,
    blade_width: Annotated[float | None, Option(help="Default: 1 module.")] = None,
    cloud: Annotated[
        Path | None, Option(help="The flank's points as CSV. Default: NAME.flank.csv by the table.")
    ] = None,
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Turn and slide a blank to generate an internal arched tooth."""
    from intakt_design.stepper.cams.arched_tooth import ArchedTooth
    from intakt_design.stepper.cams.curve import require_positive
    from intakt_host.commands.stepper.cam_pages import CamFiles, deliver_arched_tooth

    def either(given: float | None, usual: float) -> float:
        return usual if given is None else given

    require_positive(teeth=teeth, module=module)
    depth, width = either(depth, 1.25 * module), either(width, 10 * module)
    cutter_depth = either(cutter_depth, depth)
    rolling_radius = teeth * module / 2
    tooth = ArchedTooth(
        teeth=teeth,
        module=module,
        depth=depth,
        cutter_depth=cutter_depth,
        inner_radius=either(inner_radius, rolling_radius - 0.8 * min(depth, cutter_depth)),
        outer_radius=either(outer_radius, rolling_radius + 1.25 * module),
        width=width,
        cutter_radius=either(cutter_radius, width),
        blade_width=either(blade_width, module),
        flank=flank,
    )
    files = CamFiles(out, plot, console, cloud)
    deliver_arched_tooth(tooth, steps_per_turn, steps_per_mm, tolerance, files)


@_cam.command("mesh")
def _mesh(
    pair: Annotated[str, typer.Argument(help="A gear pair's TOML file, or the example: printed.")],
    steps_per_turn: Annotated[int, Option(help="Of the motor on the pinion.")],
    out: OutOption,
    side: Annotated[
        Literal["drive", "coast"], Option(help="The flanks that the load keeps together.")
    ] = "drive",
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Cancel a gear pair's transmission error."""
    from intakt_design.stepper.gears.pair import find_pair
    from intakt_host.commands.stepper.cam_pages import CamFiles, deliver_correction

    files = CamFiles(out, plot, console, source=Path(pair) if Path(pair).is_file() else None)
    deliver_correction(find_pair(pair), steps_per_turn, side, tolerance, files)


_cam.command("geared-linkage")(design_linkage.geared_linkage)
_cam.command("lambda")(design_linkage.chebyshev_lambda)
_cam.command("pencil")(design_linkage.pencil)
