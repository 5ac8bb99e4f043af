"""Faults by name. Those of the board and its links are made here; the rigs make their own."""

import re
import struct
from collections import Counter
from collections.abc import Mapping
from random import Random

from intakt.link.crc import crc16
from intakt_design.component.declaration import resolve
from intakt_design.errors import InputError
from intakt_design.profiles.profile import Profile
from intakt_sim.board.rig import Rig
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import RIGS, Stand, rigs_of
from intakt_sim.campaign.dice import Dice, dice_of

START_S = 0.5
"""The time that the application has to start, and to notice what has changed."""

_BOARD = ("reset", "power_loss", "hang", "torn_save", "flash_full", "ctrl_c")
_CONSOLE = ("noise", "long_line", "torn_line", "unread")
_MODBUS = ("noise", "torn_frame", "foreign_write")

_MOST_CHANNELS = 4
_LONGEST_SAVE = 1200
_CTRL_C = b"\x03"
_DANGEROUS_LINE = b"AXIS1:MOVE:BY 100;:*RST"


def faults_among(rigs: Mapping[str, type[Rig]]) -> list[str]:
    parts = {name: rig.FAULTS for name, rig in rigs.items()}
    parts |= {"board": _BOARD, "console": _CONSOLE, "modbus": _MODBUS}
    return [f"{part}.{name}" for part, names in parts.items() for name in names]


FAULTS = faults_among(RIGS)
NUMBERED = tuple(name for name, rig in RIGS.items() if rig.NUMBERED)
"""Both are of the bundled components."""


def faults_of(profile: Profile) -> list[str]:
    """Each fault that this board's wiring can suffer, once for each channel or axis."""
    own = ["board", "console", *["modbus"] * bool(profile.modbus)]
    dice = dice_of(profile, Random()) | dict.fromkeys(own, Dice(None, Random()))
    faults = (fault.split(".") for fault in faults_among(rigs_of(*profile.COMPONENTS.values())))
    return [
        plain(f"{part}.{name}:{number}")
        for part, name in faults
        for number in range(1, _MOST_CHANNELS + 1)
        if part in dice and dice[part].can_suffer(name, number)
    ]


def plain(fault: str) -> str:
    return fault.removesuffix(":1")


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

    @property
    def has_halted(self) -> bool:
        """Whether the application hangs, has ended, or is about to."""
        return self._board.hung or not self._board.running or self.may_stay_stopped

    def present(self, fault: str) -> bool:
        return self._depth[plain(fault)] > 0

    def present_in(self, part: str) -> set[str]:
        """The faults that a part has now, without its name."""
        named = (fault.partition(".") for fault, depth in self._depth.items() if depth > 0)
        return {name for owner, _, name in named if owner == part}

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
        dice = (resolve(each.dice) for each in self._stand.profile.COMPONENTS.values())
        register, value = rng.choice([write for each in dice for write in each.FORBIDDEN_WRITES])
        write = struct.pack(">BHHBi", 16, register, 2, 4, value)
        frame = modbus_frame(rng.choice((0, wiring.unit)), write)
        if name == "noise":
            frame = rng.randbytes(rng.randrange(1, 300))
        elif name == "torn_frame":
            frame = frame[: rng.randrange(1, len(frame))]
        self._board.uart_send(frame)
