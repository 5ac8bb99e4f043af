import json
import re
from itertools import pairwise

import pytest
from pymodbus.framer import FramerRTU

from intakt.parameters import INT_MAX, KEPT, READING
from tests.support.application import RAISE, application


def lines_in(data):
    """Each as sequence, time, kind, station and fields, once its checksum has been checked."""
    found = []
    for body, crc in re.findall(rb"(?m)^@(.*)\*([0-9a-f]{4})\n", data):
        assert FramerRTU.compute_CRC(body).to_bytes(2)[::-1].hex() == crc.decode()
        sequence, time_ms, *rest = body.decode().split(",")
        found.append((int(sequence), int(time_ms), *rest))
    assert len(found) == data.count(b"@")
    return found


def stream_for(host, seconds):
    host.run(seconds)
    return lines_in(host.board.receive())


def test_each_station_sends_a_numbered_line_each_period(host):
    host.send(b"SYST:TEL:PER 0.2;:SYST:TEL ON\n")
    lines = stream_for(host, 1.1)
    assert [line[0] for line in lines] == list(range(30))
    assert [line[3] for line in lines] == ["SYSTem", "OLTC", "METer", "RTD1", "AXIS1"] * 6
    times_ms = [line[1] for line in lines[::5]]
    assert times_ms == pytest.approx([times_ms[0] + 200 * n for n in range(6)], abs=2)
    host.send(b"SYST:TEL OFF\n")
    assert stream_for(host, 1) == []


def test_the_fields_are_the_readings_in_the_order_of_the_catalog(host):
    rows = json.loads(host.ask("SYST:CAT? RTD1"))["rows"]
    headers = [row[1] for row in rows if row[2] in (READING, KEPT)]

    def latest():
        *_, (_, _, kind, station, *fields) = stream_for(host, 3)
        assert (kind, station) == ("D", "RTD1")
        return dict(zip(headers, fields, strict=True))

    host.send(b"SYST:TEL:SEL rtd;:SYST:TEL ON\n")
    assert int(latest()["TEMPerature"]) == pytest.approx(250_000, abs=1000)
    host.stand.rigs["rtd"].inject("open")
    assert latest()["TEMPerature"] == ""


def test_a_long_reply_is_never_cut_by_the_stream(host):
    host.send(b"SYST:TEL:PER 0.01;:SYST:TEL ON;CAT? OLTC;*OPC?\n")
    host.run(0.3)
    lines = host.board.receive().decode().splitlines()
    [reply] = [line for line in lines if not line.startswith("@")]
    assert json.loads(reply.removesuffix(";1"))["address"] == 1000 and len(lines) > 20


def test_sequence_and_time_wrap_at_30_bits(host):
    stream = host.app.commands._stream
    stream._sequence, stream.clock.ms = INT_MAX - 1, INT_MAX - 150
    host.send(b"SYST:TEL:SEL RTD1;:SYST:TEL ON\n")
    lines = stream_for(host, 0.35)
    assert [line[0] for line in lines] == [INT_MAX - 1, INT_MAX, 0, 1]
    steps_ms = [(later[1] - line[1]) & INT_MAX for line, later in pairwise(lines)]
    assert steps_ms == pytest.approx([100] * 3, abs=2) and lines[-1][1] < 200


def tap_times(reading):
    with application(supply=0.95) as host:
        edges = host.edges(RAISE)
        host.do("OLTC:DEL:FIRS 2;NEXT 1")
        host.send(b"SYST:TEL ON\n")
        host.board.host_reading = reading
        host.run(6)
        host.board.host_reading = True
        host.run(0.25)
        host.send(b"SYST:TEL OFF;TEL:DROP?\n")
        host.run(0.1)
        said = host.board.receive()
    numbers = [line[0] for line in lines_in(said)]
    dropped = int(said.splitlines()[-1])
    assert numbers[-1] + 1 == len(numbers) + dropped
    return [time_s for time_s, _, _ in edges], dropped


def test_when_the_host_stops_reading_lines_are_dropped_and_counted_and_control_goes_on():
    (usual, none_dropped), (unread, dropped) = tap_times(True), tap_times(False)
    # Within one sleep of the loop, which a link that is read cuts short.
    assert len(usual) >= 4 and unread == pytest.approx(usual, abs=0.02)
    assert none_dropped == 0 and dropped == pytest.approx(5 * 60, abs=15)


def test_a_recording_that_falls_behind_numbers_its_gap_and_sends_a_new_snapshot(host):
    host.send(b"RTD1:PER 0.1;:SYST:TEL:SEL RTD1;:SYST:REC ON\n")
    lines = stream_for(host, 1)
    host.board.host_reading = False
    host.run(30)
    host.board.host_reading = True
    lines += stream_for(host, 1)
    host.send(b"SYST:REC OFF\n")
    lines += stream_for(host, 1)
    assert re.fullmatch("S+R+S+R+E", "".join(line[2] for line in lines))
    steps = sum(",".join(line[4:]).count(";") + 1 for line in lines if line[2] == "R")
    assert steps + int(host.ask("SYST:TEL:DROP?")) == int(lines[-1][4]) > steps
