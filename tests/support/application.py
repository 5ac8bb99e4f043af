"""The whole application on the simulated board, and both of its links as a host uses them."""

import struct
from contextlib import contextmanager

from pymodbus.framer import FramerRTU

from intakt.parameters import SETTING
from intakt_design.profiles.profile import load_profile
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Plants, Stand
from intakt_sim.oltc.rig import OltcPlant
from intakt_sim.stepper.rig import StepperPlant

# The pins of the `pico` profile.
DIRECTION, JUMPER, RAISE, LOWER = 2, 3, 4, 5
PHASES = (12, 13, 14, 15)
NO_ERROR = '0,"No error"'


class Host:
    def __init__(self, board):
        self.board = board
        self.ask, self.send, self.run = board.ask, board.send, board.run
        self.app = None

    def errors(self):
        """Empties the error queue, and returns its codes."""
        return [int(error.split(",")[0]) for error in iter(lambda: self.ask("SYST:ERR?"), NO_ERROR)]

    def errors_of(self, line):
        self.send(line.encode() + b"\n")
        return self.errors()

    def do(self, line):
        assert self.ask(line + ";:SYST:ERR?") == NO_ERROR

    def settings(self):
        return [
            listing.read(index)
            for listing in self.app.table.listings
            for index in listing.having(SETTING)
        ]

    def outputs(self):
        return [self.board.level(pin) for pin in (RAISE, LOWER, *PHASES)]

    def edges(self, *pins):
        """A list that gains (time, pin, level) whenever one of them changes."""
        seen = []
        for pin in pins:
            self.board.watch(pin, lambda level, p=pin: seen.append((self.board.env.now, p, level)))
        return seen

    def transact(self, frame, within_s=0.4):
        """Whatever the bus carries back."""
        self.board.uart_send(frame)
        self.run(within_s)
        return self.board.uart_receive()

    def request(self, text):
        """A Modbus request and its reply, both in hex and without their CRC."""
        reply = self.transact(framed(text))
        assert not reply or reply == framed(reply[:-2].hex())
        return reply[:-2].hex(" ")

    def write_rows(self, address, *values, unit=1):
        """Returns the exception code, 0 if the write was accepted, or None with no reply."""
        count = len(values)
        head = struct.pack(">BBHH", unit, 16, address, 2 * count)
        reply = self.request((head + struct.pack(f">B{count}i", 4 * count, *values)).hex())
        if reply == head.hex(" "):
            return 0
        return int(reply.removeprefix("01 90 "), 16) if reply else None


def framed(text):
    data = bytes.fromhex(text)
    return data + FramerRTU.compute_CRC(data).to_bytes(2, "big")


@contextmanager
def application(files=None, supply=1.0, without=(), wrap_in_s=None, **modbus):
    """The `pico` profile between its plants. It boots when it is first run."""
    profile = load_profile("pico").model_copy(update=dict.fromkeys(without))
    profile = profile.model_copy(update={"modbus": profile.modbus.model_copy(update=modbus)})
    wiring = profile.for_board("simulated")
    plants = Plants(
        oltc=OltcPlant(supply=supply, drive_time=1.0), stepper=StepperPlant(physics=False)
    )
    with SimulatedBoard(files, wrap_in_s, profile.modbus.direction) as board:
        host = Host(board)

        def program():
            host.app = board.load("intakt.app").Application(wiring)
            host.app.run()

        board.start(program)
        host.stand = Stand(board, profile, plants)
        yield host
