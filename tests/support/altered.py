"""A firmware that is not what the PC has: one piece of its source is replaced before the build."""

from contextlib import contextmanager
from unittest import mock

from intakt_design.build import compiler
from intakt_design.build.shrink import shrink
from intakt_design.build.sources import text_of

WARMER = ("intakt.rtd.thermometer", "reading *= self._scale", "reading = reading * self._scale + 7")
"""Every temperature is 0.0007 °C too high."""


@contextmanager
def altered(module, old, new):
    assert text_of(module).count(old) == 1
    real = compiler._shrunk_text_of

    def shrunk_text_of(kept, name):
        changed = name == module
        return shrink(text_of(name).replace(old, new), name, kept) if changed else real(kept, name)

    with mock.patch.object(compiler, "_shrunk_text_of", shrunk_text_of):
        yield
