"""Brings a board to its raw REPL, whatever it runs, and sets it going again afterwards."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from intakt_design.build.slots import SLOTS
from intakt_host.deploy.application import Application, Other
from intakt_host.deploy.micropython import MicroPython, ask_micropython
from intakt_host.deploy.repl import RawRepl
from intakt_host.link import LinkError, LinkLostError, SilenceError

# Allowed to a board that has shown life, until its speed has been measured.
_UNKNOWN_SLOWNESS = 6.0
# Stopping may cost a reset, and so may a loose cable in between.
_ATTEMPTS = 5
_INTERRUPT_EVERY_S = 0.5

# The unix port has no reset, and never runs main.py by itself. The `machine` of a slot does both,
# and is then forgotten again, so that the next update brings its own.
_BOOT_UNIX = f"""import sys
_path = sys.path[:]
sys.path.extend({SLOTS!r})
try: getattr(__import__('machine'), 'boot', int)()
finally: sys.path[:] = _path; sys.modules.pop('machine', None)"""


@contextmanager
def stopped(repl: RawRepl, found: Application | Other) -> Iterator[MicroPython]:
    """However the block ends, the board is then restarted."""
    micropython = _enter(repl, found)
    try:
        yield micropython
    finally:
        with suppress(LinkError):
            if micropython.has_pins:
                repl.hard_reset()
            else:
                repl.leave()
                repl.link.write(f"exec({_BOOT_UNIX!r})\r".encode())


def _enter(repl: RawRepl, found: Application | Other) -> MicroPython:
    link = repl.link
    # A second Ctrl-C would cut short the application's making its outputs safe.
    every_s = link.timeout_s if isinstance(found, Application) else _INTERRUPT_EVERY_S
    if found != Other.UNKNOWN:
        repl.slowness = max(repl.slowness, _UNKNOWN_SLOWNESS)
    for attempt in range(_ATTEMPTS):
        try:
            repl.enter(every_s, interrupt_now=not attempt)
            repl.slowness = max(repl.slowness, _UNKNOWN_SLOWNESS)
            return ask_micropython(repl)
        except LinkLostError:  # It resets to be rid of its watchdog, or that was quicker.
            link.reconnect(link.timeout_s)
        except SilenceError:
            if attempt or b"intakt" not in link.read(0):
                raise
            repl.slowness *= _UNKNOWN_SLOWNESS  # The application has answered, but late.
    raise LinkError(
        f"{link.name} resets whenever it is stopped; start it with its maintenance pin low"
    )
