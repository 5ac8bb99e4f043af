"""The commands of `intakt design cam` whose curves come from linkages."""

from typing import Annotated, Literal

from typer import Argument, Option

from intakt_design.errors import InputError
from intakt_host.commands._tables import OutOption, PlotOption
from intakt_host.commands.stepper.cam_options import TOLERANCE, ConsoleOption, ToleranceOption

_CrankSteps = Annotated[float, Option(help="In one turn of the crank.")]


def geared_linkage(
    mean: Annotated[float, Option(help="The output's turns for one of the crank's; 1 or more.")],
    swing: Annotated[float, Option(help="How far that ratio rises and falls about its mean.")],
    acceleration: Annotated[float, Option(help="The ratio's rise in a radian, at crank angle 0.")],
    frame: Annotated[float, Option(help="Between the pivots, in radii of the output wheel.")],
    master_steps: _CrankSteps,
    slave_steps: Annotated[float, Option(help="In one turn of the output.")],
    out: OutOption,
    peak_at: Annotated[
        float | None, Option(help="The crank's angle at the highest ratio, degrees.")
    ] = None,
    rocker: Annotated[float | None, Option(help="Its length, in place of --peak-at.")] = None,
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Index with a dwell, as gears on a four-bar do."""
    from intakt_design.stepper.linkages.geared import GearedLinkage, peak_deg_for
    from intakt_host.commands.stepper.cam_pages import CamFiles, FittedCam
    from intakt_host.commands.stepper.linkage_pages import deliver_geared

    files = CamFiles(out, plot, console)
    if peak_at is None and rocker is not None:
        peak_at = peak_deg_for(rocker, swing, acceleration)
    elif peak_at is None or rocker is not None:
        raise InputError("give one of --peak-at and --rocker, as each fixes the other")
    linkage = GearedLinkage.from_extremes(mean, swing, acceleration, peak_at, frame)
    cam = FittedCam(linkage.curve(master_steps, slave_steps), tolerance)
    deliver_geared(linkage, peak_at, cam, files)


def chebyshev_lambda(
    crank: Annotated[float, Option(help="In mm, as are all lengths.")],
    frame: Annotated[float, Option(help="Between the pivots.")],
    link: Annotated[float, Option(help="The rocker, and each half of the coupler.")],
    stroke: Annotated[
        tuple[float, float],
        Option(metavar="FROM TO", help="The point's x, from the crank's pivot."),
    ],
    master_scale: Annotated[float, Option(help="Steps in one mm of the stroke.")],
    slave_steps: _CrankSteps,
    out: OutOption,
    second_crank: Annotated[float | None, Option(help="Of a six-bar.")] = None,
    ahead: Annotated[float | None, Option(help="Its lead on the first crank, degrees.")] = None,
    rod: Annotated[float | None, Option(help="From the second crank to the bar.")] = None,
    bar: Annotated[float | None, Option(help="From the rod to the lambda's point.")] = None,
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Move Chebyshev's straight-line point at constant speed."""
    from intakt_design.stepper.linkages.chebyshev import Lambda, SixBar
    from intakt_host.commands.stepper.cam_pages import CamFiles, FittedCam
    from intakt_host.commands.stepper.linkage_pages import deliver_lambda

    files = CamFiles(out, plot, console)
    linkage, six_bar = Lambda(crank, frame, link), None
    if further := [size for size in (second_crank, ahead, rod, bar) if size is not None]:
        if len(further) < 4:
            raise InputError("a six-bar needs all of --second-crank, --ahead, --rod and --bar")
        six_bar = SixBar(linkage, *further)
        six_bar.require_turning()
    cam = FittedCam(linkage.curve(stroke, master_scale, slave_steps), tolerance)
    deliver_lambda(linkage, six_bar, stroke, cam, files)


def pencil(
    shape: Annotated[
        Literal["line", "circle", "ellipse"],
        Argument(help="The guide, or the ellipse, which has a circle of its own."),
    ],
    rod: Annotated[float, Option(help="In mm, as are all lengths.")],
    base: Annotated[float, Option(help="Between the two pencils' centres.")],
    beta: Annotated[float, Option(help="The second ray's lead on the first, degrees.")],
    master_steps: Annotated[float, Option(help="In one turn of the rays.")],
    slave_scale: Annotated[float, Option(help="Steps in one mm of the curve's radius.")],
    out: OutOption,
    gamma: Annotated[
        float | None, Option(help="The way from the second centre to the guide, degrees.")
    ] = None,
    distance: Annotated[
        float | None, Option(help="How far that way the line is, or the circle's centre.")
    ] = None,
    radius: Annotated[float | None, Option(help="Of the circle.")] = None,
    sweep: Annotated[
        tuple[float, float] | None,
        Option(metavar="FROM TO", help="Of the first ray, degrees. Default: turns without end."),
    ] = None,
    tolerance: ToleranceOption = TOLERANCE,
    plot: PlotOption = None,
    console: ConsoleOption = None,
) -> None:
    """Trace a polar curve, or envelop an ellipse."""
    from intakt_design.stepper.linkages.pencil import CircleGuide, LineGuide, Pencils
    from intakt_host.commands.stepper.cam_pages import CamFiles, FittedCam
    from intakt_host.commands.stepper.linkage_pages import deliver_pencils

    files = CamFiles(out, plot, console)
    match shape, gamma, distance, radius:
        case "line", float(way), float(far), None:
            pencils = Pencils(rod, base, beta, way, LineGuide(far))
        case "circle", float(way), float(far), float(size):
            pencils = Pencils(rod, base, beta, way, CircleGuide(far, size))
        case "ellipse", None, None, None:
            pencils = Pencils.around_an_ellipse(rod, base, beta)
        case _:
            raise InputError(
                "a line takes --gamma and --distance, a circle those and --radius, "
                "and the ellipse none of them"
            )
    cam = FittedCam(pencils.curve(sweep, master_steps, slave_scale), tolerance)
    deliver_pencils(pencils, sweep or (0, 360), cam, files, ellipse=shape == "ellipse")
