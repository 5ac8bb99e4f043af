import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

pytest.register_assert_rewrite("tests.support")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since the tests of flashing mostly wait."""
    return (os.cpu_count() or 1) + 1


def pytest_collection_modifyitems(items):
    for item in items:
        if "pico_image" in item.fixturenames:
            item.add_marker(pytest.mark.pico)
            item.add_marker(pytest.mark.timeout(1200))


@pytest.fixture(scope="session")
def pico_image():
    if not (image := os.environ.get("INTAKT_PICO_IMAGE")):
        pytest.skip("set INTAKT_PICO_IMAGE to MicroPython's RPI_PICO .uf2 for the emulated Pico")
    return Path(image)


@pytest.fixture
def pico(pico_image):
    """Makes an emulated Pico that holds these firmware modules, compiled, and any other files."""
    from intakt_design.build.compiler import compile_modules
    from intakt_sim.board.emulated import ARCHITECTURE, EmulatedPico

    def make(*modules, files=None):
        return EmulatedPico(pico_image, compile_modules(modules, ARCHITECTURE) | (files or {}))

    return make
