"""`intakt build`: the firmware, or one controller of it, as a folder."""

from pathlib import Path
from typing import Annotated

import typer

from intakt_design.errors import InputError, suggest
from intakt_host.commands._footprint import Force, say_footprint


def register(app: typer.Typer) -> None:
    app.command()(build)


def build(
    board: Annotated[
        str | None, typer.Option(metavar="PROFILE", help="A bundled profile, or a TOML file.")
    ] = None,
    controller: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Only this, for your own project: a profile's section, or one module such as "
            "stepper.commutator. With --board, its drivers too. May be repeated.",
        ),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path(
        "intakt-out/firmware"
    ),
    architecture: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="As mpy-cross names it, or 'none' for plain bytecode. Default: the board's.",
        ),
    ] = None,
    source: Annotated[bool, typer.Option("--source", help="Write .py, not .mpy.")] = False,
    linked: Annotated[
        bool,
        typer.Option("--linked", help="Write .py as linked for a board, to read a traceback by."),
    ] = False,
    force: Force = False,
) -> None:
    """Write the firmware, or one controller, to a folder that mip can install."""
    from intakt_design.build import as_installed, firmware_sources
    from intakt_design.build.compiler import compile_sources, without_emitters
    from intakt_design.build.package import WIRING, controller_sources, write_package
    from intakt_design.profiles.profile import load_profile
    from intakt_host.terminal import say_cautions

    source = source or linked
    profile = load_profile(board) if board else None
    if controller:
        sources = controller_sources(controller, profile)
    elif profile:
        # Source may be frozen into an image, where code takes neither heap nor disk.
        if not source:
            say_footprint(profile, force)
        sources = firmware_sources(profile, linked=linked or not source)
    else:
        raise InputError("nothing to build is named; give --board pico, say, or a --controller")

    target = profile.architecture if profile else None
    if architecture:
        target = _architecture(architecture)
    if source or not (profile or architecture):
        plain = architecture and not target
        files = {p: (without_emitters(s) if plain else s).encode() for p, s in sources.items()}
    else:
        files = compile_sources(sources, target)
    if not controller:
        files = as_installed(files)
    write_package(out, files)

    say_cautions(profile.cautions() if profile else ())
    size_kb = sum(map(len, files.values())) / 1024
    print(f"Wrote {len(files)} files, {size_kb:.0f} KB, to {out}")
    if controller and WIRING not in sources:
        print(
            "It has no wiring. For drivers too, give a --board that has the controller's section."
        )
    where = "" if controller else "--target . "
    print(f"Install with: mpremote mip {where}install {(out / 'package.json').as_posix()}")


def _architecture(name: str) -> str | None:
    from intakt_design.build.compiler import ARCHITECTURES

    known = {architecture or "none": architecture for architecture in ARCHITECTURES}
    if name.lower() not in known:
        raise InputError(f"there is no architecture {name!r}; {suggest(name, known)}")
    return known[name.lower()]
