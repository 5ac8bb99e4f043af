"""Both links under a real MicroPython with viper: the same bytes as on the PC, and no garbage."""

import json
import re

import pytest

from tests.support.application import framed
from tests.support.unix import run_unix

SCRIPT = """
import json
from intakt.divider_table import pack
from intakt.link.commands import Commands
from intakt.link.console import Console
from intakt.link.lines import LineReader
from intakt.link.lookout import Lookout
from intakt.link.modbus import ModbusServer
from intakt.link.outbox import Outbox
from intakt.link.status import Status
from intakt.link.stream import Stream
from intakt.link.system import Clock, System
from intakt.link.listing import Listings
from intakt.oltc.regulator import Regulator
from intakt.rtd.thermometer import Thermometer
from intakt.stepper.axis import Axis
from intakt.tasks import Station, Task

class Wires:
    usb = bus = b""
    at = length = waiting = 0
    said = bytearray(20000)

    def read(self):
        self.at += 1
        return self.usb[self.at - 1] if self.at <= len(self.usb) else -1

    def write(self, data, start, end):
        for at in range(start, end):
            self.said[self.length] = data[at]
            self.length += 1
        return end - start

    def receive(self, frame):
        heard, self.bus = self.bus, b""
        for at in range(len(heard)):
            frame[at] = heard[at]
        return len(heard)

    def send(self, frame, length):
        self.write(frame, 0, length)

class App:
    tasks, services = (), []
    status, system = Status(), System()
    task = Task()
    task.stations = [Station("OLTC", 1000, Regulator()), Station("AXIS1", 3000, Axis(999, 3, 0, 0))]
    rtd = Station("RTD1", 2000, Thermometer(pack([(0, 250000, 1, 1, 0)], 99), 4, -1, 100))
    table = Listings([Station("SYSTem", 0, system)] + task.stations + [rtd])
    pass_us = int

    def load_aside(what, modules, then):
        then()

def converse(messages, allocated):
    wires, clock, table = Wires(), Clock(), App.table
    outbox = Outbox(wires, clock, 1024)
    stream = Stream(outbox, clock, table, App.system)
    lookout = Lookout(wires, table, [App.task])
    reader = LineReader(lookout.backlog, clock, App.status)
    App.commands = Commands(App, stream)
    console = Console(reader, outbox, App.status, table, App.commands, lookout)
    turns = lookout.turns(reader, console)
    modbus = ModbusServer(wires, 1, table, App.system)
    services = App.services = [turns, outbox.turns(), stream.turns(), modbus.turns()]
    results = []
    for wires.usb, wires.bus in messages:
        wires.at = wires.length = 0
        before = allocated()
        for turn in range(600):
            for service in services:
                next(service)
            if App.rtd.written or App.rtd.controller.outputs.pending:
                App.rtd.controller.inputs.conversions += 1
                App.rtd.step(1)
            if turn % 200 == 100:
                table.listings[1].station.step(50)
                clock.ms += 200 if len(services) > 4 else 0
        garbage = allocated() - before
        results.append([wires.said[: wires.length].hex(), garbage])
    return results
"""

REPEATED = [
    b"SYST:REM ON;:OLTC:SETP 1.015e2;DEL:FIRS 30;CURV INV;:OLTC:LDC:R -.5;:SYST:ERR?\n",
    b"OLTC:SETP?;VOLT?;MODE?;LDC:R?;*OPC?;*STB?\r\n",
    b"OLTC:RES;*OPC?\n",
    b"RTD1:READ?;INIT;FETC?\n",
    b"OLTC:SETP #H65;SETP? DEF\n" * 5 + b"AXIS1:STOP;:AXIS1:LIM:LOW?;abort 1\n",
    b"SYST:TEL ON\n",
    framed("01 03 03e8 007d"),
    framed("01 06 040f ff9c"),
    b"\0" + framed("01 10 03ea 0004 08 000027d8 0000012c") + b"\0",
    framed("01 06 03f0 0001"),
    framed("01 06 03f1 86a0"),
    framed("01 10 0be6 0004 08 00000001 00000001"),
    framed("01 04 040e 0002"),
    framed("01 03 0384 0002"),
]
OCCASIONAL = [
    b"SYST:TEL OFF;CAT?;CAT? OLTC:MODE;:SYST:TEL:SEL oltc , syst;*ESE 4;*ESE?\n",
    b"OLTC:SETP 99 %;BAND:WIDT 0.5;:SYST:ERR?\n",
    b"OLTC:SETP 5\nOLTC:MODE X\nOLTC:SETP 1 V\nNO\n\xff\n" + b"SYST:ERR?\n" * 6,
    framed("01 10 03ea 0004 08 000027d8 00000032"),
    b"OLTC:TAP:STEP 1;:OLTC:BAND:WIDT MIN;WIDT?;WIDT? MAX\n",
    b"*RST;OLTC:SETP?\n",
]
MESSAGES = [(m, b"") if m.endswith(b"\n") else (b"", m) for m in REPEATED + OCCASIONAL]


@pytest.fixture(scope="module")
def on_micropython():
    ending = f"import gc; gc.disable(); print(json.dumps(converse({MESSAGES * 2}, gc.mem_alloc)))"
    return json.loads(run_unix(SCRIPT + ending))


def test_the_replies_are_those_of_the_pc(on_micropython):
    namespace = {}
    exec(SCRIPT, namespace)
    on_pc = [bytes.fromhex(said) for said, _ in namespace["converse"](MESSAGES * 2, int)]
    assert all(on_pc) and [bytes.fromhex(said) for said, _ in on_micropython] == on_pc


def test_what_a_host_repeats_leaves_no_garbage(on_micropython):
    # The first round makes what is made only once.
    garbage = [size for _, size in on_micropython[len(MESSAGES) :]]
    assert garbage[: len(REPEATED)] == [0] * len(REPEATED) and all(garbage[len(REPEATED) :])


def test_recorded_steps_name_what_changed_and_leave_no_garbage():
    messages = [(b"SYST:REC ON\n", b""), (b"", b""), (b"OLTC:LDC:R -2;:OLTC:SETP 99\n", b"")]
    ending = f"import gc; gc.disable(); print(json.dumps(converse({messages}, gc.mem_alloc)))"
    *_, (said, garbage) = json.loads(run_unix(SCRIPT + ending))
    steps = re.findall(r",R,OLTC,\d+,(.*)\*", bytes.fromhex(said).decode())
    assert (len(steps), garbage) == (3, 0)
    assert steps[0].startswith("50,1=9900 19=-200,") and steps[1].startswith("50,,")
