"""Faults by name. Those of the board and its links are made here; the rigs make their own."""

import re
import struct
from collections import Counter
from random import Random

from intakt.link.crc import crc16
from intakt.oltc.rows import Settings
from intakt.stepper.rows import Inputs
from intakt_design.errors import InputError
from intakt_design.profiles.profile import Profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import RIGS, Stand
from intakt_sim.oltc.plants.changers import MotorDrive, ThyristorChanger

START_S = 0.5
"""The time that the application has to start, and to notice what has changed."""

_BOARD = ("reset", "power_loss", "hang", "torn_save", "flash_full", "ctrl_c")
_CONSOLE = ("noise", "long_line", "torn_line", "unread")
_MODBUS = ("noise", "torn_frame", "foreign_write")

FAULTS = [
    f"{part}.{name}"
    for part, names in [
        *((part, rig.FAULTS) for part, rig in RIGS.items()),
        *(("board", _BOARD), ("console", _CONSOLE), ("modbus", _MODBUS)),
    ]
    for name in names
]
NUMBERED = ("rtd", "stepper")
"""The parts whose faults may name a channel or an axis, as in `rtd.open:2`. The default is 1."""

_LONGEST_SAVE = 600
_TRANSFER_S = 0.03
_CTRL_C = b"\x03"
_DANGEROUS_LINE = b"AXIS1:MOVE:BY 100;:*RST"
_DANGEROUS_WRITES = (
    (1000 + 2 * dict(Settings.rows())["first_delay_ms"].slot, 999_000),
    (3000 + 2 * dict(Inputs.rows())["move_by"].slot, 100),
)


def faults_of(profile: Profile) -> list[str]:
    """Each fault that this board's wiring can suffer, once for each channel or axis."""
    unwired = _unwired(profile)
    counts = {"board": 1, "console": 1, "modbus": bool(profile.modbus), "oltc": bool(profile.oltc)}
    counts["rtd"] = len(profile.rtd.channel) if profile.rtd else 0
    counts["stepper"] = len(profile.stepper.axis) if profile.stepper else 0
    return [
        fault
        for name in FAULTS
        for number in range(1, counts[name.partition(".")[0]] + 1)
        if (fault := plain(f"{name}:{number}")) not in unwired
    ]


def plain(fault: str) -> str:
    return fault.removesuffix(":1")


def _unwired(profile: Profile) -> set[str]:
    pins = {f"stepper.stop:{number}": False for number in (2, 3, 4)}
    if oltc := profile.oltc:
        other = ThyristorChanger if oltc.changer == "motor" else MotorDrive
        pins |= {f"oltc.{name}": False for name in other.FAULTS}
        pins["oltc.inhibit"] = oltc.inhibit_pin is not None
        pins["oltc.current_input_open"] = oltc.current_pin is not None
    if stepper := profile.stepper:
        pins["stepper.stop"] = stepper.stop_pin is not None
        for number, axis in enumerate(stepper.axis, 1):
            low, high = axis.low_limit_pin is not None, axis.high_limit_pin is not None
            pins[f"stepper.low_limit:{number}"], pins[f"stepper.high_limit:{number}"] = low, high
            pins[f"stepper.dead_switches:{number}"] = low or high
    return {plain(fault) for fault, wired in pins.items() if not wired}


def modbus_frame(unit: int, request: bytes) -> bytes:
    frame = bytes([unit]) + request
    return frame + struct.pack("<H", crc16(frame, 0, len(frame)))


class Saboteur:
    """Brings faults on and takes them away. Where two of a kind overlap, the last one ends it."""

    def __init__(self, stand: Stand, board: SimulatedBoard, rng: Random) -> None:
        self._stand, self._board, self._rng = stand, board, rng
        self._possible = faults_of(stand.profile)
        self._capacity = board.flash.capacity
        self._depth: Counter[str] = Counter()
        self._in_maintenance = False
        self.hangs = 0
        self.stops_asked = 0
        """For each of these the application may reset the board once."""

    @property
    def may_stay_stopped(self) -> bool:
        return self._in_maintenance or self.present("board.ctrl_c")

    def present(self, fault: str) -> bool:
        return self._depth[plain(fault)] > 0

    def sending(self, line: str) -> None:
        """This line, in upper case, is about to go to the console."""
        self.stops_asked += bool(re.search(r"\b(REB(OOT)?|MAIN(TENANCE)?)\b", line))
        self._in_maintenance |= bool(re.search(r"\bMAIN(TENANCE)?\b", line))

    def check(self, fault: str) -> None:
        if fault not in self._possible:
            raise InputError(
                f"board {self._stand.profile.name} has no channel, axis or pin "
                f"for {fault} to break; choose another fault"
            )

    def begin(self, fault: str) -> None:
        if fault == "oltc.detector_high":
            self._await_transfer()
        self._depth[fault] += 1
        part, _, name = fault.partition(".")
        if part == "board":
            self._break_board(name)
        elif part == "console":
            self._break_console(name)
        elif part == "modbus":
            self._break_modbus(name)
        else:
            self._stand.rigs[part].inject(name)

    def end(self, fault: str) -> None:
        self._depth[fault] -= 1
        if self.present(fault):
            return
        board = self._board
        part, _, name = fault.partition(".")
        if part in self._stand.rigs:
            self._stand.rigs[part].inject(name, present=False)
        elif fault == "board.power_loss":
            board.power_on()
        elif fault == "board.ctrl_c":
            # A stop that this reset overtakes may be carried out at the next start.
            self._in_maintenance |= board.running or board.uptime_s < START_S
            self._break_board("reset")
        elif fault == "board.flash_full":
            board.flash.capacity = self._capacity
        elif fault == "board.torn_save":
            board.flash.cut_at = None
        elif fault == "console.unread":
            board.host_reading = True

    def _await_transfer(self) -> None:
        """No firmware can tell a detector that fails between two gates from a current zero."""
        wiring = self._stand.profile.oltc
        if wiring and not any(map(self._board.level, wiring.gate_pins)):
            self._board.run(_TRANSFER_S)

    def _break_board(self, name: str) -> None:
        board = self._board
        if name == "reset" and board.powered:
            board.reset()
        elif name == "power_loss":
            board.power_off()
        elif name == "hang" and board.uptime_s > START_S:
            self.hangs += 1
            board.hang()
        elif name == "torn_save":
            board.flash.cut_power_after(self._rng.randrange(_LONGEST_SAVE))
        elif name == "flash_full":
            board.flash.capacity = 0
        elif name == "ctrl_c":
            self.stops_asked += 1
            board.send(b"\x18" + _CTRL_C)

    def _break_console(self, name: str) -> None:
        board, rng = self._board, self._rng
        if name == "noise":
            # Byte 3 is a real Ctrl-C at the start of a burst, and while MicroPython itself reads.
            noise = b"\xff" + rng.randbytes(rng.randrange(200))
            board.send(noise if board.uptime_s > START_S else noise.replace(_CTRL_C, b""))
        elif name == "long_line":
            board.send(b";:".join([_DANGEROUS_LINE] * 85) + b"\n")
        elif name == "torn_line":
            board.send(_DANGEROUS_LINE[: rng.randrange(1, len(_DANGEROUS_LINE))])
        else:
            board.host_reading = False

    def _break_modbus(self, name: str) -> None:
        rng, wiring = self._rng, self._stand.profile.modbus
        assert wiring
        register, value = rng.choice(_DANGEROUS_WRITES)
        write = struct.pack(">BHHBi", 16, register, 2, 4, value)
        frame = modbus_frame(rng.choice((0, wiring.unit)), write)
        if name == "noise":
            frame = rng.randbytes(rng.randrange(1, 300))
        elif name == "torn_frame":
            frame = frame[: rng.randrange(1, len(frame))]
        self._board.uart_send(frame)
