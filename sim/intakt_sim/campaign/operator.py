"""The lab PC's end of both links during a run."""

import re
import struct
from typing import NamedTuple

from intakt.link.crc import crc16
from intakt_design.modbus.wiring import ModbusWiring
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.campaign.faults import modbus_frame

_PATIENCE_S = 0.5
_FIRST_LOOK_S = 0.001
_ANSWER = re.compile(rb'^(?!@)(?:(.*?);)??(-?\d+),"(.*)"\r?\n', re.MULTILINE)
_DROP_HALF_A_LINE = b"\x18"
_LONGEST_FRAME_BITS = 300 * 12


class Answer(NamedTuple):
    reply: str
    error: int
    error_text: str

    def __str__(self) -> str:
        return f"{self.error}, {self.error_text}" if self.error else self.reply


def ask(board: SimulatedBoard, line: str) -> Answer | None:
    """Send a line, and wait for its replies and its error. None if nothing comes.

    A line that has lost bytes on its way is refused whole, so it is sent again, as the tool does.
    """
    lost = board.lost_bytes
    answer = _ask_once(board, line)
    return _ask_once(board, line) if answer is None and board.lost_bytes > lost else answer


def _ask_once(board: SimulatedBoard, line: str) -> Answer | None:
    board.receive()
    board.send(_DROP_HALF_A_LINE + f"*CLS\n{line};:SYST:ERR?\n".encode())
    heard, waited_s, resets = b"", 0.0, board.resets
    while waited_s < _PATIENCE_S and board.resets == resets:
        board.run(step_s := max(_FIRST_LOOK_S, waited_s / 2))
        waited_s += step_s
        heard += board.receive()
        if match := _ANSWER.search(heard):
            reply, number, text = (part.decode(errors="replace") for part in match.groups(b""))
            return Answer(reply, int(number), text)
    return None


def modbus_answers(board: SimulatedBoard, wiring: ModbusWiring) -> bool:
    """Whether a read of the first two registers gets a whole reply."""
    board.run(_LONGEST_FRAME_BITS / wiring.baud)
    board.uart_receive()
    board.uart_send(modbus_frame(wiring.unit, struct.pack(">BHH", 3, 0, 2)))
    board.run(0.1 + 30 * 12 / wiring.baud)
    reply = board.uart_receive()
    return reply[:3] == bytes([wiring.unit, 3, 4]) and len(reply) == 9 and not crc16(reply, 0, 9)
