"""The whole application on the emulated Pico: the `pico` profile as flashed, between its plants.

Throughout, the regulator measures a low voltage and times towards a tap, the thermometer converts,
each ten times a second, and the motor runs. In the busy phases both links are saturated: a new
console line and a new 125-register Modbus read go out as soon as the last is answered. A probe in
`boot.py` times each pass from the end of one sleep to the start of the next, and reads
`gc.mem_alloc()` at both ends of each phase. Last, a recording begins while the motor runs on, and
is replayed on the PC. Times are emulated cycles at 125 MHz.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle

from benchmarks import Row, pico_image
from intakt.link.crc import crc16
from intakt_design.build import installed_files
from intakt_design.build.slots import SLOTS
from intakt_design.profiles.profile import load_profile
from intakt_host.lab.recording import Record
from intakt_host.lab.replay import Findings, replay
from intakt_host.lab.stream import TELEMETRY, Decoder
from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico
from intakt_sim.board.stand import Plants, Stand
from intakt_sim.oltc.rig import OltcPlant

_PROBE = """
import gc, sys, time
sys.path.insert(0, {slot!r})
gc.threshold(16384)
for name in {modules!r}:
    __import__(name)
gc.collect()
loaded = gc.mem_alloc()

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
    "LOADED?": lambda _: loaded, "FREE?": lambda _: gc.mem_free(),
}})
UsbPort.sleep = sleep
"""

_QUERIES = ("OLTC:VOLT?;BLOC?;TAP:POS?", "RTD1:TEMP?", "AXIS1:POS?;STAT?;:SYST:ERR?")
_WRITES = (
    "OLTC:SETP 100.5;DEL:FIRS 45;:SYST:ERR?",
    "AXIS1:RUN 300;:SYST:ERR?",
    "RTD1:ALAR:HIGH 85.5;:SYST:ERR?",
    "OLTC:SETP 100;:SYST:ERR?",
    "AXIS1:ACC 900;RUN 400;:SYST:ERR?",
)
_READ_OLTC = bytes([1, 3, 1000 >> 8, 1000 & 255, 0, 125])
_READ_REPLY_LENGTH = 255
_NO_ERROR = '0,"No error"'
_PHASE_S = 0.6


class _Bench:
    def __init__(self) -> None:
        profile = load_profile("pico")
        probe = _PROBE.format(slot=SLOTS[0], modules=profile.modules()).encode()
        files = installed_files(profile, ARCHITECTURE) | {"boot.py": probe}
        self.pico = EmulatedPico(pico_image(), files)
        self.stand = Stand(self.pico, profile, Plants(oltc=OltcPlant(supply=0.96)))
        self._stream: list[str] = []

    def ask(self, line: str) -> str:
        self.pico.send(line.encode() + b"\n")
        while (reply := self._read_line()).startswith("@"):
            pass
        assert "SYST:ERR?" not in line or reply.endswith(_NO_ERROR), reply
        return reply

    def phase(self, lines: Sequence[str]) -> tuple[int, int, int, int]:
        """The worst pass in µs, the bytes allocated, the passes, and the requests answered."""
        before, _, first_pass = map(int, self.ask("HEAP?;WORST?;PASSES?").split(";"))
        requests = 0
        if lines:
            requests = self._saturate(lines)
        else:
            self.pico.run(_PHASE_S)
        worst_us, last_pass, after = map(int, self.ask("WORST?;PASSES?;HEAP?").split(";"))
        return worst_us, after - before, last_pass - first_pass, requests

    def record(self) -> tuple[int, float, Findings]:
        """The worst pass in µs, the time to the motor's first recorded step, and the replay."""
        self.ask("SYST:TEL ON;TEL:SEL RTD1,AXIS1;:WORST?;:SYST:REC ON")
        began_s, self._stream = self.pico.now_s, []
        self._listen_until(",R,AXIS1,")
        took_s = self.pico.now_s - began_s
        self.pico.run(_PHASE_S)
        worst_us = int(self.ask("WORST?;:SYST:TEL OFF;:SYST:REC OFF"))
        self._listen_until(",E,AXIS1,")
        lines = filter(None, map(Decoder().decode, self._stream))
        records = (Record(*line) for line in lines if line.kind != TELEMETRY)
        return worst_us, took_s, replay(records, {})

    def _read_line(self) -> str:
        line = self.pico.read_until(b"\n", within_s=10).decode()
        self._stream.append(line)
        return line

    def _listen_until(self, text: str) -> None:
        until_s = self.pico.now_s + 10
        while text not in self._read_line():
            assert self.pico.now_s < until_s, f"no line came with {text}"

    def _saturate(self, lines: Sequence[str]) -> int:
        pico = self.pico
        frame = _READ_OLTC + crc16(_READ_OLTC, 0, 6).to_bytes(2, "little")
        until_s, requests, heard = pico.now_s + _PHASE_S, 0, b""
        pico.uart_send(frame)
        for line in cycle(lines):
            self.ask(line)
            requests += 1
            heard += pico.uart_receive()
            if len(heard) == _READ_REPLY_LENGTH:
                assert not crc16(heard, 0, len(heard))
                heard, requests = b"", requests + 1
                if pico.now_s >= until_s:
                    break
                pico.uart_send(frame)
            assert pico.now_s < until_s + 1, "a Modbus request went unanswered"
        return requests


def run() -> Iterator[Row]:
    bench = _Bench()
    pause_us, heap, loaded, free = map(int, bench.ask("COLLECT?;HEAP?;LOADED?;FREE?").split(";"))
    yield Row("Heap in use, probe included", _kilobytes(heap), "–", "under 100 KB")
    yield Row("Of that, the modules: code, names and rows", _kilobytes(loaded), "–", "–")
    yield Row("Heap left free", _kilobytes(free), "–", "–")
    yield Row("One garbage collection", f"{pause_us / 1000:.1f} ms", "–", "–")

    bench.ask("MET:INT 0.1;:RTD1:PER 0.1;:AXIS1:RUN 400;:SYST:ERR?")
    for what, setup, lines in (
        ("links idle", "*CLS", ()),
        ("queries, Modbus reads and telemetry", "SYST:TEL ON;TEL:PER 0.25", _QUERIES),
        ("settings, moves and Modbus reads", "SYST:TEL OFF", _WRITES),
    ):
        bench.ask(setup + ";:SYST:ERR?")
        worst_us, allocated, passes, requests = bench.phase(lines)
        yield Row(f"Worst pass: {what}", f"{worst_us / 1000:.1f} ms", "–", "under 10 ms")
        work = f"{passes} passes" + (f" and {requests} requests" if requests else "")
        yield Row(f"Allocated: {what}", f"{allocated} B in {work}", "–", "–" if lines else "none")

    worst_us, took_s, found = bench.record()
    yield Row(
        "Worst pass: recording the thermometer and the motor", f"{worst_us / 1000:.1f} ms", "–", "–"
    )
    yield Row("Until the last snapshot is out", f"{took_s:.1f} s", "–", "–")
    faults = f"gaps: {len(found.gaps)}, differences: {len(found.differences)}"
    yield Row("Its replay on the PC", f"{sum(found.steps.values())} steps; {faults}", "–", "none")

    state = bench.ask("OLTC:STAT?;:RTD1:FAUL?;:AXIS1:STAT?")
    assert state == "TIMING;NONE;RUNNING" and not bench.stand.violations(), state


def _kilobytes(size: int) -> str:
    return f"{size / 1024:.1f} KB"
