"""MicroPython's raw REPL, with a limit on every wait.

A limit counts silence, not work, so that a board which keeps talking is never given up. mpremote's
transport is not used: it opens the port itself and cannot follow a board through a reset, several
of its waits are fixed or endless, and it prints its failures.
"""

import time
from collections.abc import Callable

from intakt_design.errors import IntaktError
from intakt_design.text import printable
from intakt_host.link import Link, LinkError, SilenceError

_RAW_MODE, _FRIENDLY_MODE, _INTERRUPT, _END = b"\x01", b"\x02", b"\x03", b"\x04"
_RAW_PASTE = b"\x05A\x01"
_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_KNOCK_S = 0.25
_MOST_PRINTED = 1 << 20

# What fits in the smallest input buffer of any port, and so needs no flow control.
_SHORT = 255

_SPIN_S = 0.02
_SPIN = f"""import time
t=time.ticks_us()
while time.ticks_diff(time.ticks_us(),t)<{round(_SPIN_S * 1e6)}:pass"""


class BoardRaisedError(IntaktError):
    """Code sent to the board raised. `exception` is the last line of its traceback."""

    def __init__(self, exception: str) -> None:
        super().__init__(f"the board raised {exception}; reset it and try again")
        self.exception = exception


class RawRepl:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.slowness = 1.0
        """How many times slower than real time the board runs: far above 1 on an emulator."""

    @property
    def patience_s(self) -> float:
        return self.link.timeout_s * self.slowness

    def enter(self, interrupt_every_s: float, interrupt_now: bool = True) -> None:
        """Stop whatever runs. Repeats itself, since a board that is booting hears nothing."""
        start = time.monotonic()
        interrupt_at = start if interrupt_now else start + interrupt_every_s
        while (now := time.monotonic()) < start + self.patience_s:
            if now >= interrupt_at:
                self.link.write(b"\r" + _INTERRUPT)
                interrupt_at = now + interrupt_every_s
            self.link.write(b"\r" + _RAW_MODE)
            try:
                self.link.read_until(_BANNER, _KNOCK_S * self.slowness)
                return
            except SilenceError:
                continue
        raise self.link.silence()

    def leave(self) -> None:
        self.link.write(_INTERRUPT + _FRIENDLY_MODE)
        self.link.read_until(b">>> ", self.patience_s)

    def measure_slowness(self) -> None:
        start = time.monotonic()
        self.run(_SPIN)
        self.slowness = max(1.0, (time.monotonic() - start) / _SPIN_S)

    def lengthen_watchdog(self) -> None:
        """Nothing stops a watchdog that is running, but it can be given longer."""
        self.run("import machine;machine.WDT(timeout=8000)")
        self.measure_slowness()

    def soft_reset(self) -> None:
        """Free the heap, and stop the timers and threads of what ran. Skips main.py."""
        self.link.write(_END)
        self.enter(self.patience_s / 2, interrupt_now=False)

    def hard_reset(self) -> None:
        """LinkLostError if the board is gone before it acknowledges."""
        self.link.write(_INTERRUPT + b"import machine;machine.reset()" + _END)
        self.link.read_until(b"OK", self.patience_s)

    def start(self, code: str) -> None:
        """Code that is short enough for any port, and that goes on to talk over the link."""
        assert len(code) < _SHORT
        self.link.write(code.encode() + _END)
        self.link.read_until(b"OK", self.patience_s)

    def run(self, code: str, on_output: Callable[[bytes], None] | None = None) -> bytes:
        """What the code prints. `on_output` sees it as it comes."""
        source = code.encode()
        if len(source) < _SHORT:
            self.start(code)
            heard = b""
        else:
            heard = self._paste(source)
        if heard and on_output:
            on_output(heard)
        while heard.count(_END) < 2 or not heard.endswith(b">"):
            heard += (data := self._read())
            if len(heard) > _MOST_PRINTED:
                raise self._garbled()
            if on_output:
                on_output(data)
        printed, traceback, *_ = heard.split(_END)
        if traceback.strip():
            raise BoardRaisedError(printable(traceback.decode(errors="replace").splitlines()[-1]))
        return printed

    def _paste(self, source: bytes) -> bytes:
        """Send no faster than the board grants room. Returns what came after it had all."""
        self.link.write(_RAW_PASTE)
        self.link.read_until(b"R\x01", self.patience_s)
        heard = b""
        while len(heard) < 2:
            heard += self._read()
        window, heard = int.from_bytes(heard[:2], "little"), heard[2:]
        sent = 0
        while _END not in heard and sent < len(source):
            granted = window * (1 + heard.count(b"\x01"))
            if sent < granted:
                self.link.write(source[sent:granted])
                sent = granted
            else:
                heard += self._read()
        self.link.write(_END)
        while _END not in heard:
            heard += self._read()
        return heard.partition(_END)[2]

    def _read(self) -> bytes:
        if data := self.link.read(self.patience_s):
            return data
        raise self.link.silence()

    def _garbled(self) -> LinkError:
        return LinkError(f"{self.link.name} prints without end; reset the board and try again")
