from contextlib import contextmanager
from unittest import mock

from intakt_design.build.sources import source_of
from intakt_sim.board import ideal
from intakt_sim.board.simulated import importer


@contextmanager
def mutated(module, old, new):
    """Has every simulated board, and ideal pins, load this module with one piece replaced.

    Its kernels do not try their known answers, which would stop the board before any test of it.
    """
    source, real = source_of(module).read_text(encoding="utf-8"), importer._firmware_code
    assert old in source
    codes = {
        module: compile(source.replace(old, new), module, "exec"),
        "intakt.kernels": compile("known_answers = lambda *_: id", "kernels", "exec"),
    }

    # What does no I/O is shared with this process, and would never be loaded anew.
    is_pure = importer._is_shareable

    def shareable(name):
        return is_pure(name) and not is_pure(module) and name not in codes

    def code_of(name):
        return codes.get(name) or real(name)

    with (
        mock.patch.object(importer, "_firmware_code", code_of),
        mock.patch.object(importer, "_is_shareable", shareable),
        mock.patch.object(ideal, "_code_of", code_of),
    ):
        yield
