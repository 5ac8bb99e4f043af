"""`intakt replay`: runs a recording through the controllers again."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from intakt_design.errors import InputError, IntaktError, suggest
from intakt_design.files.options import SheetOptions
from intakt_design.text import printable
from intakt_host.commands._assignments import parse_assignments
from intakt_host.commands._sheets import with_sheet_options

if TYPE_CHECKING:
    from intakt_host.lab.replay import Findings

_MOST_SHOWN = 20


def register(app: typer.Typer) -> None:
    app.command("replay")(with_sheet_options(times=False)(replay_recording))


def replay_recording(
    recording: Annotated[Path, typer.Argument(help="A file from 'intakt monitor --csv'.")],
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Use the settings of this TOML file.")
    ] = None,
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Use this setting.")
    ] = None,
    allow_gaps: Annotated[
        bool, typer.Option("--allow-gaps", help="Report a gap without failing.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    board: Annotated[
        str | None, typer.Option(metavar="PROFILE", help="The profile with your own components.")
    ] = None,
    *,
    sheet: SheetOptions,
) -> None:
    """Rerun a recording on this PC, and report where the outputs differ."""
    from intakt_design.profiles.profile import load_profile
    from intakt_host.lab import settings_file
    from intakt_host.lab.recording import read_recording
    from intakt_host.lab.replay import replay

    named = parse_assignments(set_ or [])
    saved = settings_file.load(settings) if settings else {}
    own = (
        [each for each in load_profile(board).COMPONENTS.values() if each.package] if board else []
    )
    findings = replay(read_recording(recording, sheet), saved | named, own)
    if not findings.steps and not findings.gaps:
        raise InputError(f"{recording} holds no step of a controller; record for longer")
    # A saved file also holds the settings of the links and the drivers, which a replay lacks.
    for name in named.keys() - findings.settings:
        raise InputError(f"no replayed controller has {name}; {suggest(name, findings.settings)}")
    unused = sorted(saved.keys() - findings.settings)
    if as_json:
        print(
            json.dumps(asdict(findings) | {"settings": saved | named, "unused": unused}, indent=2)
        )
    else:
        _print(findings, unused)
    if findings.differences:
        raise IntaktError("the outputs differ from the recorded ones")
    if findings.gaps and not (allow_gaps and findings.steps):
        raise IntaktError("the recording has a gap; give --allow-gaps to judge the rest alone")


def _print(findings: "Findings", unused: list[str]) -> None:
    steps = ", ".join(f"{station} {count:,}" for station, count in findings.steps.items())
    print(printable(f"Steps replayed: {steps or 'none'}"))
    if unused:
        print(printable(f"Settings of no replayed controller: {', '.join(unused)}"))
    gaps = [f"{gap.time_s:10.3f} s  gap: {gap.text}" for gap in findings.gaps]
    differences = [
        f"{found.from_s:10.3f} s  {found.name} was {found.recorded}, and is now {found.replayed} "
        f"(differs for {found.to_s - found.from_s:.3f} s)"
        for found in sorted(findings.differences, key=lambda found: found.from_s)
    ]
    for lines in (gaps, differences):
        for line in lines[:_MOST_SHOWN]:
            print(printable(line))
        if len(lines) > _MOST_SHOWN:
            print(f"and {len(lines) - _MOST_SHOWN:,} more; --json lists them all")
    if not differences:
        print("No difference.")
