from contextlib import contextmanager
from unittest import mock

from intakt_design.build.sources import source_of
from intakt_sim.board import ideal
from intakt_sim.board.simulated import importer


@contextmanager
def mutated(module, old, new):
    """Has every simulated board, and ideal pins, load this module with one piece replaced."""
    source, real = source_of(module).read_text(encoding="utf-8"), importer._firmware_code
    assert old in source
    code = compile(source.replace(old, new), module, "exec")

    # What does no I/O is shared with this process, and would never be loaded anew.
    shareable = importer._is_shareable
    if shareable(module):
        shareable = lambda name: False  # noqa: E731

    def code_of(name):
        return code if name == module else real(name)

    with (
        mock.patch.object(importer, "_firmware_code", code_of),
        mock.patch.object(importer, "_is_shareable", shareable),
        mock.patch.object(ideal, "_code_of", code_of),
    ):
        yield
