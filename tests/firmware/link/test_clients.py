"""Clients that know nothing of intakt, against the virtual board."""

import re
import shlex
import subprocess
import time

import pytest
import pyvisa
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient

from intakt_sim.board.server import serve
from tests.support.application import NO_ERROR
from tests.support.programs import require


@pytest.fixture
def served():
    with serve(modbus_tcp=0, speed=5) as server:
        yield server


@pytest.fixture
def instrument(served):
    manager = pyvisa.ResourceManager("@py")
    address = f"TCPIP::127.0.0.1::{served.tcp_port}::SOCKET"
    yield manager.open_resource(address, read_termination="\n", timeout=60_000)
    manager.close()


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline


def test_pyvisa_reads_writes_and_moves(instrument):
    assert instrument.query("*IDN?").startswith("intakt,pico,")
    instrument.write("OLTC:SETPoint 1.015E+02")
    instrument.write("AXIS1:MOVE:TO -40")
    assert instrument.query_ascii_values("OLTC:SETP?;DEL:FIRS?", separator=";") == [101.5, 60]
    eventually(lambda: instrument.query("AXIS1:POS?") == "-40")
    assert abs(float(instrument.query("RTD1:READ?")) - 25) < 0.2
    assert abs(float(instrument.query("RTD1:TEMP?")) - 25) < 0.2
    instrument.write("OLTC:SETP 150")
    assert instrument.query("SYST:ERR?").startswith("-222,")
    assert instrument.query("SYST:ERR?") == NO_ERROR


def test_pymodbus_reads_and_once_allowed_writes(served, instrument):
    port = served.modbus_port
    with ModbusTcpClient("127.0.0.1", port=port, framer=FramerType.RTU, timeout=60) as client:
        int32 = client.DATATYPE.INT32

        def read(address):
            registers = client.read_input_registers(address, count=2).registers
            return client.convert_from_registers(registers, int32)

        assert client.read_holding_registers(1000, count=125).registers[:4] == [0, 1, 0, 10000]
        eventually(lambda: abs(read(2040) - 250_000) < 2000)
        assert client.read_holding_registers(900).exception_code == 2
        assert client.write_register(1003, 10150).exception_code == 1

        assert instrument.query("SYST:REM ON;REM?") == "1"
        assert not client.write_register(1003, 10150).isError()
        assert client.write_register(1003, 15000).exception_code == 3
        assert not client.write_registers(3040, client.convert_to_registers(-40, int32)).isError()
        eventually(lambda: read(3080) == -40)
        assert instrument.query("OLTC:SETP?;:AXIS1:POS?") == "101.50;-40"

        for address, word in enumerate(client.convert_to_registers(40_000, int32), 3040):
            assert not client.write_register(address, word).isError()
        assert read(3082) == 40_000


def test_mbpoll_reads_over_a_pty():
    # A pty has no parity bit. -0 counts registers from zero, and -B puts the high word first.
    mbpoll = [
        require("mbpoll"),
        *shlex.split("-m rtu -P none -o 10 -1 -0 -B -t 4:int -r 1002 -c 4"),
    ]
    with serve(tcp=None, pty=True) as served:
        result = subprocess.run([*mbpoll, served.modbus_pty_path], capture_output=True, text=True)
    assert re.findall(r"\[(\d+)\]:\s+(\d+)", result.stdout) == [
        ("1002", "10000"),
        ("1004", "200"),
        ("1006", "10000"),
        ("1008", "60000"),
    ], result.stderr
