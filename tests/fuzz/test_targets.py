"""Each fuzz target, without the fuzzer: on its seeds, on cuts of them, and on what once failed."""

from importlib import import_module

import pytest

from tests.fuzz import FINDS, TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_target_passes_on_its_seeds(name):
    target = import_module(f"tests.fuzz.{name}")
    assert target.seeds() and all(getattr(target, "words", list)())
    for seed in target.seeds():
        for quarters in range(5):
            target.check(seed[: len(seed) * quarters // 4])


def test_no_find_has_come_back():
    for path in FINDS.glob("*/*"):
        import_module(f"tests.fuzz.{path.parent.name}").check(path.read_bytes())
