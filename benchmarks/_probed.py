"""A whole application on the emulated Pico, with a probe that times each pass of its loop."""

from benchmarks import pico_image
from intakt_design.build import installed_files
from intakt_design.build.slots import SLOTS
from intakt_design.profiles.profile import Profile
from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico
from intakt_sim.board.stand import Plants, Stand

_PROBE = """
import gc, sys, time
sys.path.insert(0, {slot!r})
gc.threshold(16384)
from intakt.chips.usb import UsbPort
from intakt.tasks import Task

real_sleep = UsbPort.sleep
woke_us = worst_us = passes = 0
probed = True

def sleep(port, wait_ms):
    global woke_us, worst_us, passes, probed
    if not probed:
        worst_us = max(worst_us, time.ticks_diff(time.ticks_us(), woke_us))
    probed = False
    passes += 1
    real_sleep(port, wait_ms)
    woke_us = time.ticks_us()

def take_worst(_):
    global worst_us
    worst, worst_us = worst_us, 0
    return worst

def allocated(_):
    global probed
    probed = True
    return gc.mem_alloc()

def collect(_):
    began_us = time.ticks_us()
    gc.collect()
    return time.ticks_diff(time.ticks_us(), began_us)

Task.commands.update({{
    "WORST?": take_worst, "PASSES?": lambda _: passes, "HEAP?": allocated, "COLLECT?": collect,
}})
UsbPort.sleep = sleep
"""

_NO_ERROR = '0,"No error"'


class ProbedPico:
    def __init__(self, profile: Profile, plants: Plants) -> None:
        probe = _PROBE.format(slot=SLOTS[0]).encode()
        files = installed_files(profile, ARCHITECTURE) | {"boot.py": probe}
        self.pico = EmulatedPico(pico_image(), files)
        self.stand = Stand(self.pico, profile, plants)
        self._stream: list[str] = []

    def ask(self, line: str) -> str:
        self.pico.send(line.encode() + b"\n")
        while (reply := self._read_line()).startswith("@"):
            pass
        assert "SYST:ERR?" not in line or reply.endswith(_NO_ERROR), reply
        return reply

    def _read_line(self) -> str:
        line = self.pico.read_until(b"\n", within_s=10).decode()
        self._stream.append(line)
        return line
