"""The heap in use on the emulated Pico, as `SYST:HEAP?` gives it after start-up.

Each profile is flashed, with its plants on its pins, and most have some of the `pico` profile's
sections. Beside it stands what `intakt build` predicts. The last five profiles were not among those
to which the prediction is fitted.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import Row, pico_image
from intakt_design.build import installed_files
from intakt_design.build.footprint import footprint
from intakt_design.bundled import BOARDS
from intakt_design.profiles.profile import Profile, load_profile
from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico
from intakt_sim.board.stand import Stand
from tests.support.paths import STAGE
from tests.support.profiles import without_tables

_METERS = "[oltc]\nmeters = {}"
_HEATER = '\n[[heater]]\npin = 6\nsensor = "rtd1"\nmax_celsius = 250\n'
_SECOND_AXIS = '\n[[stepper.axis]]\nstage = "microstep"\npins = [4, 5, 6, 7]\n'


def _profile(text: str) -> Profile:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "board.toml").write_text(text, "utf-8")
        return load_profile(Path(folder, "board.toml"))


def _started(profile: Profile) -> EmulatedPico:
    pico = EmulatedPico(pico_image(), installed_files(profile, ARCHITECTURE))
    Stand(pico, profile)
    pico.ask("*OPC?", within_s=20)
    return pico


def _row(what: str, pico: EmulatedPico, predicted: int | None, goal: str = "–") -> Row:
    used = int(pico.ask("SYST:HEAP?", within_s=5).split(",")[0])
    peer = (
        f"predicted {predicted / 1024:.0f} KB ({predicted / used - 1:+.1%})" if predicted else "–"
    )
    return Row(what, f"{used / 1024:.1f} KB", peer, goal)


def run() -> Iterator[Row]:
    text = (BOARDS / "pico.toml").read_text("utf-8")
    whole = _profile(text)
    pico, needs = _started(whole), footprint(whole)
    yield _row("Regulator, thermometer, stepper and Modbus", pico, needs.heap, "130 KB; toward 100")
    pico.ask("OLTC:ONL:MODE LOAD;*OPC?")
    pico.run(0.6)
    yield _row("The same, once the learner is in use", pico, None)
    pico.send(b"SYST:REC ON;REC OFF\n")
    pico.run(1)
    pico.receive()
    yield _row("The same, after a recording too", pico, needs.heap + needs.later_heap)

    two, eight = (text.replace("[oltc]", _METERS.format(count)) for count in (2, 8))
    for what, source, left_out, goal in (
        ("The regulator alone", text, "modbus|rtd|stepper", "85 KB"),
        ("The stepper alone", text, "modbus|rtd|oltc", "85 KB"),
        ("The thermometer alone", text, "modbus|oltc|stepper", "–"),
        ("The regulator with two meters, and Modbus", two, "rtd|stepper", "–"),
        ("All three and Modbus, with eight meters", eight, "nothing", "–"),
        ("The thermometer and two axes on timers", text + _SECOND_AXIS, "modbus|oltc", "–"),
        ("The thermometer and a heater", text + _HEATER, "modbus|oltc|stepper", "–"),
        ("Two axes with paths, and an output", STAGE, "nothing", "–"),
    ):
        profile = _profile(without_tables(source, left_out))
        yield _row(what, _started(profile), footprint(profile).heap, goal)
