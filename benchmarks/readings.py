"""Remote readings on the emulated Pico: the `pico` profile's regulator and Modbus, with meters.

A master delivers an age and a reading for the highest voltage, the lowest and each of eight meters,
with remote control off. Each is the first of its kind, so it is learned from and starts a search
for its lag, while the busbar is measured ten times a second. The probe is that of the application's
benchmark.
"""

import struct
from collections.abc import Iterator

from benchmarks import Row
from benchmarks._probed import ProbedPico
from intakt.link.crc import crc16
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.stand import Plants

_REMOTE_AGE = 1338
_FIRST_METERS_AGE = 6200
_AGE_MS = 1000
_REPLY_LENGTH = 8


def _started(meters: int) -> ProbedPico:
    pico = load_profile("pico")
    sections = {
        "oltc": pico.oltc.model_copy(update={"meters": meters}),
        "modbus": pico.modbus.model_copy(update={"unattended": True}),
    }
    return ProbedPico(pico.model_copy(update=sections | {"rtd": None, "stepper": None}), Plants())


def _deliver(board: ProbedPico, address: int, *values: int) -> None:
    count = len(values)
    frame = struct.pack(f">BBHHB{count}i", 1, 16, address, 2 * count, 4 * count, *values)
    board.pico.uart_send(frame + crc16(frame, 0, len(frame)).to_bytes(2, "little"))
    reply, until_s = b"", board.pico.now_s + 2
    while len(reply) < _REPLY_LENGTH and board.pico.now_s < until_s:
        board.pico.run(0.02)
        reply += board.pico.uart_receive()
    assert reply[:6] == frame[:6], reply


def run() -> Iterator[Row]:
    board = _started(8)
    pause_us = int(board.ask("COLLECT?"))
    yield Row("One garbage collection", f"{pause_us / 1000:.1f} ms", "–", "–")

    board.ask("MET:INT 0.1;:SYST:ERR?")
    # Until the history reaches back to the readings, and the changed setting has been saved.
    board.pico.run(2.5)
    before = int(board.ask("HEAP?;WORST?").split(";")[0])
    _deliver(board, _REMOTE_AGE, _AGE_MS, 10400, 10100)
    _deliver(board, _FIRST_METERS_AGE, *(x for n in range(8) for x in (_AGE_MS, 10050 + 40 * n)))
    board.pico.run(1)
    worst_us, after = map(int, board.ask("WORST?;HEAP?").split(";"))
    yield Row("Worst pass with 8 meters", f"{worst_us / 1000:.1f} ms", "–", "under 10 ms")
    yield Row("Allocated", f"{after - before} B", "–", "none")
    states = board.ask("OLTC:ONL:STAT?;:OLTC:REM:STAT:LOW?;:NET:MET8:STAT?")
    assert states == "LEARNING;GOOD;GOOD", states
