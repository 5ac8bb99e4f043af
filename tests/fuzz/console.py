"""Any bytes on the USB port leave valid settings and whole lines, and the console still answers."""

import re
from typing import Any

from intakt.link.commands import Commands, RebootError
from intakt.link.console import Console
from intakt.link.lines import LineReader
from intakt.link.outbox import Outbox
from intakt.link.stream import Stream, longest_line
from tests.fuzz.rig import Port, Rig, flash

_PAUSE = b"\xff"
_PAUSE_MS = 150


def seeds() -> list[bytes]:
    return [
        b"*IDN?;*ESE 32;*SRE 4;*STB?;*ESR?;*OPC;*CLS;*TST?\r\n",
        b"OLTC:SETP 1.015e2 %;BAND:WIDT 3;INN MIN;:oltc:delay:first?;:SYST:ERR?\n",
        b"OLTC:TAP:LOW 30;HIGH 40;NEUT 35;:*SAV 0;*RST\n",
        b"AXIS:MOVE:TO -100;:AXIS1:STOP;:RTD1:TEMP?;:OLTC:MODE MAN\n",
        b"SYST:TEL:SEL RTD1,OLTC;PER .1;:SYST:TEL ON\n\xff\xff*OPC?\n",
        b"RTD1:INIT;PEND?;FETC?;READ?\n",
        b"SYST:CAT?;CAT? RTD1;CAT? OLTC:DEL:FIRS\n",
        b"SYST:TEL:SEL RTD;:SYST:REC ON\n\xffRTD:FILT 2\n\xffSYST:REC OFF\n",
        b"OLTC:SETP 9\x18\tSYST:REB\n",
    ]


def words() -> list[bytes]:
    rig, _ = _start()
    headers = [*rig.commands.headers, "MINimum", "MAXimum", "DEFault"]
    for listing in rig.table.listings:
        for index, row in enumerate(listing.kinds):
            headers += [f":{listing.station.name}:{listing.header(index)} ", *row.unit.choices]
    return [re.sub("[a-z]", "", header).encode() for header in headers]


def check(data: bytes) -> None:
    """A byte 255 stands for a pause."""
    with flash({}):
        rig, port = _start()
        try:
            for piece in data.split(_PAUSE, 20):
                port.incoming += piece
                rig.settle()
                rig.step(_PAUSE_MS)
        except (KeyboardInterrupt, RebootError):
            assert b"\x03" in data or re.search(b"(?i)MAIN|REB", data.replace(_PAUSE, b""))
            return
        port.incoming += b"\x18*IDN?\n"
        rig.settle()
    *lines, rest = port.outgoing.decode().split("\n")
    replies = [line for line in lines if not line.startswith("@")]
    assert replies[-1].startswith("intakt,rig,") and not rest
    assert all(line.isprintable() for line in lines)
    rig.settings()


def _start() -> tuple[Any, Any]:
    rig: Any = Rig()
    port: Any = Port()
    outbox = Outbox(port, rig.clock, longest_line(rig.table))
    stream = Stream(outbox, rig.clock, rig.table, rig.system)
    rig.commands = Commands(rig, stream)
    reader = LineReader(port, rig.clock, rig.status)
    console = Console(reader, outbox, rig.status, rig.table, rig.commands)
    rig.services += (console.turns(), outbox.turns(), stream.turns())
    return rig, port
