"""`intakt design rtd`: a thermometer's table, with its error proven on every code."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from intakt_design.errors import InputError
from intakt_design.files.clashes import require_distinct
from intakt_design.files.options import SheetOptions
from intakt_design.text import excerpt
from intakt_host.commands._sheets import with_sheet_options
from intakt_host.commands._tables import OutOption, PlotOption

_KEY = re.compile(r"^\w+(?=[:\[]| is not for)|(?<= )(?:rref|r0|rtpw|subrange|[a-z]+(?:_[a-z]+)+)\b")


def _option(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, show_default=False)


def register(app: typer.Typer) -> None:
    app.command("rtd")(design_rtd)


@with_sheet_options(times=False)
def design_rtd(
    out: OutOption,
    sensor: Annotated[
        str,
        _option(
            "pt100 (default), pt500, pt1000, 50p, 100p, 50m, 100m, 100n, gr21, gr22, its90.", "NAME"
        ),
    ] = "pt100",
    converter: Annotated[
        str, _option("max31865 (default), ads1220, adc or time-pulse.", "NAME")
    ] = "max31865",
    rref: Annotated[float | None, _option("The reference or series resistor.", "OHMS")] = None,
    range: Annotated[
        tuple[float, float] | None, _option("In °C. Default: the sensor's whole range.", "LOW HIGH")
    ] = None,
    tolerance: Annotated[
        float | None, _option("Rounding included. Default: 0.005, or for its90 0.001.", "°C")
    ] = None,
    tolerance_slope: Annotated[
        float | None, _option("Added to the tolerance for each degree from 0 °C.", "RATIO")
    ] = None,
    r0: Annotated[float | None, _option("The sensor's own resistance at 0 °C.", "OHMS")] = None,
    coefficients: Annotated[
        tuple[float, float, float] | None, _option("From the sensor's certificate.", "A B C")
    ] = None,
    rtpw: Annotated[
        float | None, _option("An its90 sensor's resistance at the triple point of water.", "OHMS")
    ] = None,
    subrange: Annotated[
        list[str] | None,
        _option(
            "Its coefficients, as in zinc=-1.2e-4,-9.9e-6. One for each side of zero.", "NAME=A,B"
        ),
    ] = None,
    calibration: Annotated[
        Path | None, _option("Fit the curve to columns temperature and resistance.", "CSV")
    ] = None,
    lead_ohms: Annotated[float | None, _option("Both leads of a two-wire sensor.", "OHMS")] = None,
    wires: Annotated[int | None, _option("2, 3 or 4 (default).", "N")] = None,
    gain: Annotated[int | None, _option("An ads1220's gain. Default: 1.", "N")] = None,
    bits: Annotated[int | None, _option("The width of an adc's code. Default: 16.", "N")] = None,
    pulses_per_ohm: Annotated[
        float | None, _option("A time-pulse converter's scale. Default: 100.", "N")
    ] = None,
    method: Annotated[
        str, _option("fewest (default), or paper for the hand procedure of 1977.", "NAME")
    ] = "fewest",
    decimals: Annotated[int | None, _option("Of the result, 0 to 4 (default).", "N")] = None,
    max_p: Annotated[int | None, _option("The largest numerator of a ratio.", "N")] = None,
    max_q: Annotated[int | None, _option("The largest denominator of a ratio.", "N")] = None,
    max_segments: Annotated[int | None, _option("Default: 2000.", "N")] = None,
    plot: PlotOption = None,
    *,
    sheet: SheetOptions,
) -> None:
    """Synthesise a thermometer's table, and prove its error on every code."""
    given = {key: _as_in_a_file(value) for key, value in locals().items() if value is not None}

    from intakt_design.files.documents import validate
    from intakt_design.rtd.design import design
    from intakt_design.rtd.specification import Specification
    from intakt_host.commands.rtd.pages import deliver_thermometer

    require_distinct(
        ("the input", calibration), *(("--out", path) for path in out), ("--plot", plot)
    )
    keys = {key: value for key, value in given.items() if key in Specification.model_fields}
    del keys["sheet"]  # Here it holds all the table's options, which go in below.
    if subrange:
        keys["subrange"] = _certificate(subrange)
    with _naming_options():
        wish = validate("", keys, Specification)
    fit = wish.calibrated(Path(), sheet)
    with _naming_options():
        actual = fit.sensor if fit else wish.nominal_sensor()
        wish = wish.settled(actual)
        made = design(wish, actual)
    deliver_thermometer(wish, fit, made, out, plot)


def _certificate(subranges: list[str]) -> dict[str, list[float]]:
    certificate = {}
    for text in subranges:
        name, _, numbers = text.replace("\N{MINUS SIGN}", "-").partition("=")
        if name in certificate:
            raise InputError(f"--subrange {excerpt(name)} is given twice; remove one")
        try:
            certificate[name] = [float(number) for number in numbers.split(",")]
        except ValueError:
            raise InputError(
                f"--subrange {excerpt(text)} is not a name with numbers; "
                "write it as in zinc=-1.2e-4,-9.9e-6"
            ) from None
    return certificate


def _as_in_a_file(value: object) -> object:
    if isinstance(value, tuple):
        return list(value)
    return str(value) if isinstance(value, Path) else value


@contextmanager
def _naming_options() -> Iterator[None]:
    """A specification complains of its keys, as a profile spells them. Here they are options."""
    try:
        yield
    except InputError as error:
        message = _KEY.sub(lambda key: "--" + key[0].replace("_", "-"), str(error))
        raise InputError(message) from None
