"""Turns a board profile into the files of its firmware."""

from collections.abc import Mapping
from functools import lru_cache

from intakt_design.build.compiler import as_written, compile_sources, shrunk, whole_modules
from intakt_design.build.linker import LOCKSTEP, link
from intakt_design.build.slots import GOOD, SEAL, SLOTS, STUB, Seal, digest
from intakt_design.build.sources import module_at
from intakt_design.bundled import BOOT_STUB
from intakt_design.component.wiring import Port
from intakt_design.profiles.profile import Profile

_Sources = tuple[tuple[str, str], ...]


def boot_stub() -> bytes:
    # As text, so that a checkout with CRLF endings gives the same bytes.
    return BOOT_STUB.read_text(encoding="utf-8").encode()


def build_id(profile: Profile) -> str:
    """Changes with the profile and with any source that it uses, but not with the compiler."""
    sources = as_written([*profile.modules(), LOCKSTEP], profile.packages)
    made_of = (sources, profile.for_board(), boot_stub())
    return digest(repr(made_of).encode())[:8]


def firmware_sources(
    profile: Profile, port: Port | None = None, linked: bool = True
) -> dict[str, str]:
    """The modules that the profile needs, and the module `board` with its wiring and tables.

    A linked unit is too large for a board to compile.
    """
    wiring = profile.for_board(port) | {"build": build_id(profile)}
    modules = [*profile.modules(port), LOCKSTEP]
    # MicroPython takes a folder for a package anyway, and an empty module would cost it heap.
    sources = shrunk(modules, profile.packages)
    sources = {p: text for p, text in sources.items() if text.strip() or "__init__" not in p}
    if not linked:
        return {"board.py": f"PROFILE = {wiring!r}\n"} | sources
    unlinked = whole_modules(modules, profile.packages) | {"intakt", "intakt.compat"}
    apart = {path: text for path, text in sources.items() if module_at(path) in unlinked}
    whole = tuple((module_at(path), text) for path, text in apart.items())
    joined = tuple((module_at(path), text) for path, text in sources.items() if path not in apart)
    late = (*profile.unused_modules(), *profile.late_modules())
    units = _link_once(joined, whole, tuple(modules), late, repr(wiring))
    return {f"{module.replace('.', '/')}.py": text for module, text in units.items()} | apart


@lru_cache(maxsize=16)
def _link_once(
    joined: _Sources, whole: _Sources, roots: tuple[str, ...], late: tuple[str, ...], wiring: str
) -> dict[str, str]:
    """It takes seconds, for which an update would keep the equipment standing."""
    return link(dict(joined), dict(whole), roots, late, wiring)


def as_installed(firmware: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files of a board on which this firmware is the only one, and has run."""
    stub = boot_stub()
    slot = {**firmware, GOOD: b"", SEAL: Seal(1, digest(stub)).encode()}
    return {f"{SLOTS[0]}/{path}": content for path, content in slot.items()} | {STUB: stub}


def installed_files(
    profile: Profile, architecture: str | None, port: Port | None = None
) -> dict[str, bytes]:
    """A whole board, compiled. With no architecture, kernels become plain bytecode."""
    return as_installed(compile_sources(firmware_sources(profile, port), architecture))
