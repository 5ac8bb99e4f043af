"""The whole application on the emulated Pico: the `pico` profile as flashed, between its plants.

Throughout, the regulator measures a low voltage and times towards a tap, the thermometer converts,
each ten times a second, and the motor runs. In the busy phases both links are saturated: a new
console line and a new 125-register Modbus read go out as soon as the last is answered. A probe in
`boot.py` times each pass from the end of one sleep to the start of the next, and reads
`gc.mem_alloc()` at both ends of each phase. Last, two recordings are made beside the same
telemetry while the motor runs on, and are replayed on the PC. The first also loads the recorder.
Times are emulated cycles at 125 MHz.
"""

from collections.abc import Iterator, Sequence
from itertools import cycle

from benchmarks import Row
from benchmarks._probed import ProbedPico
from intakt.link.crc import crc16
from intakt_design.profiles.profile import load_profile
from intakt_host.lab.recording import Record
from intakt_host.lab.replay import Findings, replay
from intakt_host.lab.stream import TELEMETRY, Decoder
from intakt_sim.board.stand import Plants
from intakt_sim.oltc.rig import OltcPlant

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
_PHASE_S = 0.6


class _Bench(ProbedPico):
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

    def record(self, stations: str) -> tuple[int, float, Findings]:
        """The worst pass in µs, the time to the motor's first recorded step, and the replay."""
        self.ask(f"SYST:TEL ON;TEL:SEL {stations};:WORST?;:SYST:REC ON")
        began_s, self._stream = self.pico.now_s, []
        self._listen_until(",R,AXIS1,")
        took_s = self.pico.now_s - began_s
        self.pico.run(_PHASE_S)
        worst_us = int(self.ask("WORST?;:SYST:TEL OFF;:SYST:REC OFF"))
        self._listen_until(",E,AXIS1,")
        lines = filter(None, map(Decoder().decode, self._stream))
        records = (Record(*line) for line in lines if line.kind != TELEMETRY)
        return worst_us, took_s, replay(records, {})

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
    bench = _Bench(load_profile("pico"), Plants(oltc=OltcPlant(supply=0.96)))
    pause_us = int(bench.ask("COLLECT?"))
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

    for what, stations in (("the thermometer and the motor", "RTD1,AXIS1"), ("all", "ALL")):
        worst_us, took_s, found = bench.record(stations)
        yield Row(f"Worst pass: recording {what}", f"{worst_us / 1000:.1f} ms", "–", "under 10 ms")
        yield Row("Until the last snapshot is out", f"{took_s:.1f} s", "–", "–")
        faults = f"gaps: {len(found.gaps)}, differences: {len(found.differences)}"
        yield Row("Its replay", f"{sum(found.steps.values())} steps; {faults}", "–", "none")

    state = bench.ask("OLTC:STAT?;:RTD1:FAUL?;:AXIS1:STAT?")
    assert state == "TIMING;NONE;RUNNING" and not bench.stand.violations(), state
