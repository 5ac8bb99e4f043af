from unittest import mock

from intakt_design.build.sources import source_of
from intakt_sim.board.simulated import importer


def mutated(module, old, new):
    """Has every simulated board load this module with one piece of its source replaced."""
    source, real = source_of(module).read_text(encoding="utf-8"), importer._firmware_code
    assert old in source
    code = compile(source.replace(old, new), module, "exec")
    return mock.patch.object(
        importer, "_firmware_code", lambda name: code if name == module else real(name)
    )
