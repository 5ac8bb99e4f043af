"""`intakt motor`: what a stepper can pull, and how quickly it can move a load."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

_Motor = Annotated[
    str,
    typer.Argument(help="A data sheet's TOML file, or 17hs4401, 28byj-48, 3-phase or 5-phase."),
]
_Supply = Annotated[float | None, Option(help="The drive's supply, V.")]
_Current = Annotated[float | None, Option(help="Use a chopper with this peak current, A.")]
_Json = Annotated[bool, Option("--json", help="Print JSON instead of text.")]

_motor = typer.Typer(help="Find a stepper motor's limits in simulation.", no_args_is_help=True)


def register(app: typer.Typer) -> None:
    app.add_typer(_motor, name="motor")


@_motor.command("curves")
def _curves(
    motor: _Motor,
    mode: Annotated[str, Option(help="Modes between commas, such as 1-2,2.")] = "all",
    supply: _Supply = None,
    current: _Current = None,
    out: Annotated[Path, Option(help="The plot, or the figures if .csv.")] = Path("pull-out.html"),
    as_json: _Json = False,
) -> None:
    """Plot pull-out torque against speed, for each mode."""
    from intakt_host.commands.stepper.motor_limits import show_curves

    show_curves(_plant(motor, supply, current), mode, out, as_json)


@_motor.command("ramp")
def _ramp(
    motor: _Motor,
    distance: Annotated[int, Option(help="The move, in half-steps or microsteps.")],
    inertia: Annotated[float, Option(help="The load's, g cm2.")] = 0,
    friction: Annotated[float, Option(help="Against the motion, N m.")] = 0,
    torque: Annotated[float, Option(help="Always backward, as of a weight, N m.")] = 0,
    mode: Annotated[str | None, Option(help="Default: the motor's rated mode.")] = None,
    microsteps: Annotated[int | None, Option(help="To a full step, instead of a mode.")] = None,
    supply: _Supply = None,
    current: _Current = None,
    margin: Annotated[float, Option(help="The current to keep in hand, %.")] = 20,
    as_json: _Json = False,
) -> None:
    """Find the fastest ramp that loses no step under a load."""
    from intakt_host.commands.stepper.motor_limits import show_fastest_ramp

    load = {"inertia_g_cm2": inertia, "friction_nm": friction, "torque_nm": torque}
    plant = _plant(motor, supply, current) | load | {"microsteps": microsteps}
    show_fastest_ramp(plant, distance, mode, margin, as_json)


def _plant(motor: str, supply: float | None, current: float | None) -> dict[str, Any]:
    drive = {
        "supply_v": supply,
        "current_a": current,
        "kind": None if current is None else "chopper",
    }
    return {"motor": motor, "drive": {key: at for key, at in drive.items() if at is not None}}
