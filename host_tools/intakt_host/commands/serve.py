"""`intakt serve`: a virtual board, wired to its plants."""

import math
import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from intakt_design.errors import InputError
from intakt_host import interrupts
from intakt_host.commands._assignments import parse_assignments
from intakt_host.terminal import say_cautions

if TYPE_CHECKING:
    from intakt_sim.board.server import Server
    from intakt_sim.board.stand import Plants

_SCPI_PORT = 5025


def _port_option(text: str) -> object:
    return typer.Option(min=0, max=65535, metavar="PORT", help=f"{text} 0 picks a free port.")


def register(app: typer.Typer) -> None:
    @app.command()
    def serve(
        tcp: Annotated[int | None, _port_option("Serve the console on loopback.")] = None,
        modbus_tcp: Annotated[
            int | None, _port_option("Serve Modbus RTU frames on loopback.")
        ] = None,
        pty: Annotated[
            bool, typer.Option("--pty", help="Serve each link on a pseudo-terminal.")
        ] = False,
        image: Annotated[
            Path | None, typer.Option(metavar="UF2", help="Emulate a Pico with this MicroPython.")
        ] = None,
        blank: Annotated[
            bool, typer.Option("--blank", help="Start the emulated Pico with no files.")
        ] = False,
        board: Annotated[str, typer.Option(help="A bundled profile, or a TOML file.")] = "pico",
        plant: Annotated[
            list[str] | None,
            typer.Option(metavar="KEY=VALUE", help="Describe a plant, as in oltc.supply=0.95."),
        ] = None,
        speed: Annotated[float, typer.Option(help="Times real time; inf for flat out.")] = 1.0,
        seconds: Annotated[float | None, typer.Option(help="Stop after this long.")] = None,
    ) -> None:
        """Run a virtual board. With no address given, its console is on port 5025."""
        from intakt_sim.board.server import Server

        if blank and not image:
            raise InputError("only the emulated Pico can start blank; add --image, or omit --blank")
        if seconds is not None and not seconds >= 0:
            raise InputError(f"--seconds {seconds:g} is no length of time; make it 0 or more")
        if tcp is None and modbus_tcp is None and not pty:
            tcp = _SCPI_PORT
        plants = _plants(board, plant or [])
        files = _application(board) if image and not blank else None
        server = Server(board, tcp, modbus_tcp, pty, image, speed, files, plants)
        with closing(server), interrupts.stopping_by(server.stop):
            say_cautions(server.stand.profile.cautions(), sys.stderr)
            _announce(server, "Emulated" if image else "Simulated")
            server.run(math.inf if seconds is None else seconds)
            for violation in server.stand.violations():
                print(f"A safety rule was broken. {violation}", file=sys.stderr)


def _plants(board: str, assignments: list[str]) -> "Plants":
    from intakt_design.files.documents import validate
    from intakt_design.profiles.profile import load_profile
    from intakt_sim.board.stand import plants_of
    from intakt_sim.catalogue import parse_value

    tables: dict[str, dict[str, object]] = {}
    for key, text in parse_assignments(assignments).items():
        plant, _, name = key.lower().partition(".")
        if not name:
            raise InputError(f"--plant {key} names no plant; write it as in oltc.supply=0.95")
        tables.setdefault(plant, {})[name] = parse_value(text)
    return validate("--plant", tables, plants_of(*load_profile(board).COMPONENTS.values()))


def _application(board: str) -> dict[str, bytes]:
    from intakt_design.build import installed_files
    from intakt_design.profiles.profile import load_profile

    profile = load_profile(board)
    return installed_files(profile, profile.architecture)


def _announce(server: "Server", tier: str) -> None:
    addresses = (
        ("console", server.url),
        ("console", server.pty_path),
        ("modbus", server.modbus_url),
        ("modbus", server.modbus_pty_path),
    )
    lines = [f"{link:8}{address}" for link, address in addresses if address]
    lines.append(f"{tier} {server.stand.profile.name} is running. Ctrl-C stops it.")
    print("\n".join(lines), flush=True)
