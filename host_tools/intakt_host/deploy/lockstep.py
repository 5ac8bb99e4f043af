"""Stops a board's application, has its firmware step spare controllers, and starts it again."""

import json
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from intakt_design.build.slots import GOOD, SEAL, SLOTS
from intakt_design.errors import IntaktError
from intakt_design.text import printable
from intakt_host.deploy.application import Application, identify, is_moving, wait_for_application
from intakt_host.deploy.micropython import MicroPython
from intakt_host.deploy.repl import BoardRaisedError, RawRepl
from intakt_host.deploy.stopping import stopped
from intakt_host.link import Link, LinkError, LinkLostError

# What any port can hold with no flow control.
_PIECE = 200
_VERSION = 1
_STILL_HERE_S = 2
# In timeouts. Loading a controller takes a board far longer than any step.
_LOADING_PATIENCE = 4
_END_OF_OUTPUT = b"\x04"

_FIND_SLOT = f"""import os,json
def _age(s):
 try: os.stat(s+'/{GOOD}');return json.load(open(s+'/{SEAL}'))['generation']
 except Exception: return 0
_slot=max({SLOTS!r},key=_age)
print(_slot,*os.listdir(_slot+'/intakt'))"""

_SERVE = """import sys,gc
_path=sys.path[:];sys.path.insert(0,%r);gc.threshold(16384)
try:
 from intakt.link.lockstep import serve;gc.threshold(-1);serve()
finally: sys.path[:]=_path"""
# The unix port's REPL gives its terminal back to the line discipline while a program runs.
_RAW_TERMINAL = "import termios\ntry:termios.setraw(0)\nexcept OSError:pass\n"


class Agent:
    """The firmware's `intakt.link.lockstep`, at the other end of the link."""

    def __init__(self, repl: RawRepl, on_a_pc: bool, modules: list[str]) -> None:
        self._repl, self._link = repl, repl.link
        self.on_a_pc = on_a_pc
        self.modules = modules
        """The firmware's units, which together have every kernel."""
        self._writing = threading.Lock()

    def exchange(self, message: list[Any]) -> Any:
        text = json.dumps(message, separators=(",", ":"))
        while len(text) > _PIECE:
            self.send(f"+{text[:_PIECE]}")
            self.line()
            text = text[_PIECE:]
        self.send(text)
        try:
            return json.loads(self.line())
        except ValueError:
            raise LinkError(f"{self._link.name} sent a garbled answer; try again") from None

    def send(self, line: str) -> None:
        with self._writing:
            self._link.write(f"{line}\n".encode())

    def line(self) -> str:
        patience_s = _LOADING_PATIENCE * self._repl.patience_s
        line = self._link.read_until(b"\n", patience_s)
        if _END_OF_OUTPUT in line:
            with suppress(LinkError):
                line += self._link.read_until(_END_OF_OUTPUT + b">", self._link.timeout_s)
            cause = line.decode(errors="replace").strip().splitlines()[-1].strip("\x04>")
            raise _ended(printable(cause))
        return line.decode(errors="replace").strip()

    @contextmanager
    def kept_awake(self) -> Iterator[None]:
        """The board gives up on a PC that is silent, as one is that works out a long stretch."""
        done = threading.Event()

        def speak_up() -> None:
            with suppress(LinkError):
                while not done.wait(_STILL_HERE_S):
                    self.send("")

        thread = threading.Thread(target=speak_up, daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()


def running_application(link: Link) -> Application:
    found = identify(link, link.timeout_s)
    if not isinstance(found, Application):
        raise LinkError(
            f"{link.name} does not run the application; reset the board, or install it with "
            "'intakt flash'"
        )
    return found


@contextmanager
def lockstep(link: Link, application: Application, may_stop: Callable[[], bool]) -> Iterator[Agent]:
    """However the block ends, the board's application is then started again."""
    if application.is_simulated:
        raise IntaktError(
            f"{link.name} is a simulated board, which runs the PC's own code; "
            "for an emulated chip, give 'intakt serve' an --image"
        )
    if is_moving(link) and not may_stop():
        raise IntaktError("equipment is in motion, so nothing was done; wait, or give --yes")
    repl = RawRepl(link)
    try:
        with stopped(repl, application) as micropython:
            if micropython.has_pins:
                repl.lengthen_watchdog()
                repl.soft_reset()
            agent = _start(repl, micropython)
            try:
                with agent.kept_awake():
                    yield agent
            finally:
                # The line feed ends whatever an interrupt has cut short.
                with suppress(LinkError):
                    agent.send('\n["end"]')
                    link.read_until(_END_OF_OUTPUT + b">", link.timeout_s)
    except LinkLostError as loss:
        raise LinkLostError(f"{loss}. The board restarts its application by itself") from loss
    if not wait_for_application(link, _LOADING_PATIENCE * repl.patience_s):
        raise LinkError(f"{link.name} has not started its application again; reset the board")


def _start(repl: RawRepl, micropython: MicroPython) -> Agent:
    try:
        slot, *files = repl.run(_FIND_SLOT).decode(errors="replace").split()
    except BoardRaisedError as error:
        raise _ended(error.exception) from error
    units = [name.partition(".")[0] for name in files if name[0] == "_" != name[1:2]]
    agent = Agent(repl, micropython.on_a_pc, [f"intakt.{unit}" for unit in sorted(units)])
    repl.start(_RAW_TERMINAL * (not micropython.has_pins) + _SERVE % slot)
    if agent.line() != f"lockstep {_VERSION}":
        raise _ended("it is of another release")
    return agent


def _ended(cause: str) -> IntaktError:
    if "ImportError" in cause or "release" in cause:
        return IntaktError(f"the board's firmware cannot step for a PC ({cause}); flash it again")
    return IntaktError(f"the board stopped stepping ({cause or 'it had heard nothing for 10 s'})")
