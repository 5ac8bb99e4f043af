"""Finding, opening and keeping a port. USB devices are made up, and lead to ptys."""

import errno
import socket
import threading
from types import SimpleNamespace
from unittest import mock

import pytest
import serial

from intakt_design.errors import InputError
from intakt_host import link as link_module
from intakt_host.link import Link, LinkError, LinkLostError, SilenceError
from tests.support.usb import BRIDGE, PICO, PYBOARD


def test_the_one_board_is_chosen_among_other_devices(usb):
    usb.plug(BRIDGE)
    board = usb.plug(PICO)
    with Link() as link:
        link.write(b"hello")
    assert board.heard() == b"hello"


@pytest.mark.parametrize(
    ("devices", "message"),
    [
        ([], "no board is attached; plug one in"),
        ([BRIDGE], "no known board .* name it with --port"),
        ([PICO, PYBOARD], r"2 boards are attached \(.+, .+\); choose one with --port"),
    ],
)
def test_a_board_is_never_guessed(usb, devices, message):
    plugged = [usb.plug(identity) for identity in devices]
    with pytest.raises(LinkError, match=message):
        Link()
    assert not any(device.heard() for device in plugged)


def test_a_board_is_named_by_its_serial_number(usb):
    usb.plug(PICO, "e661")
    second = usb.plug(PICO, "e662")
    with Link("e662") as link:
        assert link.name == second.device


def test_a_board_is_found_again_under_another_name(usb):
    first = usb.plug(PICO, "e661")
    with Link(first.device) as link:
        usb.unplug(first)
        with pytest.raises(LinkLostError):
            link.read()
        stranger = usb.plug(PICO, "e662", name=first.device)
        with pytest.raises(LinkError, match="did not come back"):
            link.reconnect(0.1)
        again = usb.plug(PICO, "e661")
        link.reconnect(5)
        link.write(b"back")
    assert (again.heard(), stranger.heard()) == (b"back", b"")


def test_bridges_that_share_a_serial_number_are_not_mixed_up(usb):
    mine, other = usb.plug(BRIDGE, "0001"), usb.plug(BRIDGE, "0001")
    with Link(mine.device) as link:
        usb.unplug(mine)
        with pytest.raises(LinkError, match="did not come back"):
            link.reconnect(0.1)
    assert not other.heard()


def test_a_port_in_use_is_busy(usb):
    usb.plug(PICO)
    with Link(), pytest.raises(LinkError, match="is busy; close the program"):
        Link()


def test_a_board_that_another_program_took_meanwhile_is_busy(usb):
    usb.plug(PICO)
    with Link() as first:
        first.close()
        with Link(), pytest.raises(LinkError, match="is busy"):
            first.reconnect(0)


def test_a_forbidden_port_names_the_group_to_join(usb):
    usb.plug(PICO)
    # File modes would not stop root.
    refusal = PermissionError(errno.EACCES, "Permission denied")
    with mock.patch("os.open", side_effect=refusal), pytest.raises(LinkError, match="dialout"):
        Link()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "is busy"),
        ("OSError(16, 'The requested resource is in use.', None, 170)", "is busy"),
        ("FileNotFoundError(2, 'The system cannot find the file specified.', None, 2)", "no port"),
    ],
)
def test_the_errors_of_windows_are_understood(usb, words, message):
    error = serial.SerialException(f"could not open port 'COM5': {words}")
    with (
        mock.patch("serial.Serial.open", side_effect=error),
        pytest.raises(LinkError, match=message),
    ):
        Link("COM5")


def test_a_path_that_is_no_port_is_refused(usb, tmp_path):
    (tmp_path / "notes").write_text("kept", "ascii")
    with pytest.raises(LinkError, match="there is no port"):
        Link(str(tmp_path / "absent"))
    with pytest.raises(LinkError, match="does not open as a serial port"):
        Link(str(tmp_path / "notes"))
    assert (tmp_path / "notes").read_text("ascii") == "kept"


@pytest.mark.parametrize(
    "url", ["tcp://127.0.0.1:1", "socket://127.0.0.1", "socket://127.0.0.1:x", "://"]
)
def test_a_bad_url_is_bad_input(url):
    with pytest.raises(InputError, match="no port URL"):
        Link(url)


def test_a_refused_connection_says_so():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(LinkError, match=r"refused; .* server is running"):
            Link(f"socket://127.0.0.1:{unheard.getsockname()[1]}")


def test_the_last_words_before_a_socket_closes_are_read():
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = Link(f"socket://127.0.0.1:{server.getsockname()[1]}")
        with link:
            with server.accept()[0] as peer:
                peer.sendall(b"one\r\ntwo\n")
            assert [link.read_line(), link.read_line()] == ["one", "two"]
            with pytest.raises(LinkLostError):
                link.read_line()


def test_part_of_a_line_survives_a_timeout(usb):
    board = usb.plug(PICO)
    with Link() as link:
        board.say(b"12")
        assert link.read_line(0.1) is None
        board.say(b"3\xff\n")
        assert link.read_line() == "123\ufffd"


def test_a_device_that_never_ends_its_line_cannot_hold_a_read(usb):
    board, done = usb.plug(PICO), threading.Event()

    def babble():
        while not done.wait(0.001):
            board.say(b"x" * 10)

    with Link() as link:
        (thread := threading.Thread(target=babble)).start()
        try:
            with pytest.raises(SilenceError):
                link.read_until(b"\n", 0.2)
        finally:
            done.set()
            thread.join()


def test_a_device_that_takes_nothing_cannot_hold_a_write(usb):
    usb.plug(PICO)
    with Link(timeout_s=0.1) as link, pytest.raises(SilenceError):
        link.write(bytes(1 << 20))


class _ControlLines:
    """Records the lines as the slowest driver would set them: one at a time, RTS first."""

    def __init__(self):
        vars(self).update(dtr=True, rts=True, is_open=False, states=[])

    def __setattr__(self, name, value):
        vars(self)[name] = value
        if self.is_open:
            self.states.append((self.dtr, self.rts))

    def open(self):
        self.states.append((False, self.rts))
        self.is_open = True

    def close(self):
        self.states.append((False, self.rts))


def test_an_esp32_is_never_reset_by_rts_without_dtr(usb, monkeypatch):
    lines = _ControlLines()
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: lines)
    monkeypatch.setattr(link_module, "sys", SimpleNamespace(platform="win32"))
    with Link("COM5"):
        assert lines.states[-1] == (True, True)
    assert (False, True) not in lines.states
