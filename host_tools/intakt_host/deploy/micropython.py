"""Which MicroPython a board runs, and whether a profile's firmware can run on it."""

import ast
import re
from typing import NamedTuple

from intakt_design.build.compiler import ARCHITECTURES, MPY_FORMAT
from intakt_design.chips import CHIPS
from intakt_design.component.wiring import Port
from intakt_design.errors import InputError, IntaktError
from intakt_design.profiles.profile import Profile
from intakt_design.text import printable
from intakt_host.deploy.repl import RawRepl

# The drivers use hard timer interrupts, which the rp2 port gained then.
_OLDEST = (1, 26)
_UNIX = ("linux", "darwin")
_UPGRADE = "install a current one from micropython.org with 'intakt flash --runtime FILE'"

# Only what every version can answer, and leaves no name behind in a user's REPL.
_QUESTION = (
    "print((lambda s,i:(i.name,i.version[:3],s.platform,getattr(i,'_machine',''),"
    "getattr(i,'_mpy',0)))(__import__('sys'),__import__('sys').implementation))"
)
# `boot` marks the unwired `machine` of an earlier update.
_HAS_PINS = "print({'Pin','boot'}&set(dir(__import__('machine')))=={'Pin'})"


class MicroPython(NamedTuple):
    name: str
    version: tuple[int, int, int]
    platform: str
    machine: str
    mpy: int
    has_pins: bool = True
    """False on the unix port as it comes, which has no watchdog or reset either."""

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))

    @property
    def chip(self) -> str:
        """As profiles spell it. `machine` reads like 'Raspberry Pi Pico with RP2040'."""
        board, _, named = self.machine.lower().replace("-", "").rpartition(" with ")
        named = named if board else ""
        match = re.match(r"rp2\d{3}|esp32([schp]\d+)?|stm32\w\d{3}|\w+", named)
        return match[0] if match else self.platform

    @property
    def on_a_pc(self) -> bool:
        return self.platform in _UNIX

    @property
    def uses_psram(self) -> bool:
        return "SPIRAM" in self.machine.upper()

    @property
    def architecture(self) -> str | None:
        number = self.mpy >> 10 & 0xF
        return ARCHITECTURES[number] if number < len(ARCHITECTURES) else None

    def port_for(self, profile: Profile) -> Port:
        """The port to build for. Refuses a board on which the profile cannot run."""
        if self.name != "micropython":
            raise IntaktError(f"the board runs {self.name}, not MicroPython; {_UPGRADE}")
        mpy_format = (self.mpy & 0xFF, self.mpy >> 8 & 3)
        if self.version < _OLDEST:
            raise IntaktError(
                f"MicroPython {self.release} is too old, as the firmware needs "
                f"{_OLDEST[0]}.{_OLDEST[1]}; {_UPGRADE}"
            )
        if mpy_format != MPY_FORMAT:
            raise IntaktError(
                f"MicroPython {self.release} loads .mpy format {mpy_format[0]}.{mpy_format[1]}, "
                "which this intakt cannot write; upgrade intakt, or install MicroPython 1.27"
            )
        if self.on_a_pc:
            return "simulated"
        if self.chip != profile.chip:
            raise InputError(
                f"the board's chip is {self.chip}, but profile '{profile.name}' is for "
                f"{profile.chip}; choose another --board or --port"
            )
        taken = CHIPS[profile.chip].psram_pins if self.uses_psram else ()
        if clashes := [
            f"{each.key} on {each.pin}" for each in profile.claims() if each.pin in taken
        ]:
            raise InputError(
                f"the board's PSRAM takes pins {' and '.join(map(str, taken))}, and profile "
                f"'{profile.name}' has {' and '.join(clashes)}; move them, as --board wrover does"
            )
        return profile.port


def ask_micropython(repl: RawRepl) -> MicroPython:
    answer = repl.run(_QUESTION).decode(errors="replace").strip()
    try:
        name, (major, minor, patch), platform, machine, mpy = ast.literal_eval(answer)
        version = int(major), int(minor), int(patch)
        found = MicroPython(printable(name), version, printable(platform), str(machine), int(mpy))
    except (ValueError, TypeError, SyntaxError) as error:
        raise IntaktError(
            f"{repl.link.name} answers, but not as MicroPython does; reset the board and try again"
        ) from error
    if found.on_a_pc and b"False" in repl.run(_HAS_PINS):
        return found._replace(has_pins=False)
    return found
