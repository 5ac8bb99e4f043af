import pytest

from intakt_design.component.loading import load_component
from intakt_sim.testing import assert_replays, check, recorded
from tests.support.commands import run_in
from tests.support.components import edit

FIRST_LINE = "        settings, outputs = self.settings, self.outputs\n"


def put_in(pump, *lines):
    """Returns the number of the first."""
    added = "".join(f"        {line}\n" for line in lines)
    return edit(pump / "controller.py", FIRST_LINE, FIRST_LINE + added) + 1


def found(folder):
    return [(each.file.name, each.line, each.rule) for each in check(folder)]


def test_a_float_an_overflow_and_an_allocation_are_all_named_with_their_lines(pump):
    line = put_in(
        pump,
        "half = self.inputs.level_bp / 2",
        "scaled = self.inputs.level_bp * settings.high_bp * 20 // 7",
        "pair = [settings.low_bp, settings.high_bp]",
        "text = str(elapsed_ms) if outputs.running else None",
    )
    status, out, err = run_in(pump.parent, "check pump")
    assert (status, err) == (1, "intakt: pump breaks the firmware's rules\n")
    assert [": ".join(said.replace("\\", "/").split(": ")[:2]) for said in out.splitlines()] == [
        f"pump/controller.py:{line + n}: {rule}"
        for n, rule in enumerate(["float", "overflow", "allocation", "allocation"])
    ]


@pytest.mark.parametrize(
    ("lines", "rule"),
    [
        (["while elapsed_ms >= 0: pass"], "loop"),
        (["spare = 100 // settings.low_bp"], "exception"),
        (["import time"], "import"),
        (["self._seen = elapsed_ms"], "state"),
        (["if elapsed_ms > 900: return"], "wait"),
        (["if elapsed_ms == 2000: outputs.running = 2; return 1"], "output"),
        (["spare = (elapsed_ms + (1 << 31)) & 1"], "overflow"),
        (["spare = 50_000 * 50_000"], "overflow"),
        (["spare = 3_000_000_000"], "overflow"),
        (["low, high = divmod(elapsed_ms, 7)"], "allocation"),
        (["spare = elapsed_ms.bit_length()"], "MicroPython"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_each_other_rule_is_named(pump, lines, rule):
    line = put_in(pump, *lines)
    assert ("controller.py", line, rule) in found(pump)


def test_a_kernel_that_a_board_would_miscompile_is_named(pump):
    kernel = "@micropython.viper\ndef item(words: ptr32, at: int) -> int:\n    return words[at]\n"
    lines = f"from intakt.compat import micropython, ptr32\n{kernel}class Settings"
    line = edit(pump / "controller.py", "class Settings", lines)
    assert found(pump) == [("controller.py", line + 3, "viper")]


def test_a_line_that_fills_the_heap_gets_no_other_blamed_and_hides_none(pump):
    line = put_in(pump, "much = [left for left in range(40)]", "if not settings.low_bp: rare = [1]")
    assert found(pump) == [("controller.py", at, "allocation") for at in (line, line + 1)]


def test_a_sum_that_overflows_after_twelve_days_is_found(pump):
    edit(
        pump / "controller.py",
        "    _stopped_ms =",
        '    _on_ms = state("on_ms")\n    _stopped_ms =',
    )
    line = put_in(pump, "self._on_ms += elapsed_ms")
    assert found(pump) == [("controller.py", line, "overflow")]


def test_what_a_board_does_without_memory_passes(pump):
    edit(
        pump / "controller.py", "    _stopped_ms =", '    _last = state("last")\n    _stopped_ms ='
    )
    edit(pump / "controller.py", "Outputs()\n", "Outputs()\n        self._last = [0] * 4\n")
    put_in(
        pump,
        "for at in range(len(self._last) - 1):",
        "    self._last[at], self._last[at + 1] = self._last[at + 1], elapsed_ms",
        "for at in range(3, 0, -1): self._last[at] = -1",
        "self._last[0] += min(abs(-elapsed_ms), (1 << 30) - 1) & 3",
    )
    assert found(pump) == []


def test_another_stations_missing_reading_is_among_the_inputs(valve):
    assert found(valve) == []
    line = edit(
        valve / "controller.py", "if self.inputs.celsius != NO_VALUE", "if self.inputs.celsius - 1"
    )
    assert found(valve) == [("controller.py", line, "overflow")]


def test_a_component_that_does_not_load_fails_the_check_at_its_line(pump):
    line = put_in(pump, "if outputs.running")
    status, _, err = run_in(pump.parent, "check pump")
    assert status == 1 and f"controller.py:{line}: SyntaxError" in err
    assert run_in(pump.parent, "check tank").status == 2


def test_the_replay_is_a_helper_for_a_users_own_tests(pump):
    def replay_at(level_bp):
        kind = load_component(pump).stations["PUMP"].controller
        with recorded(kind) as runs:
            controller = kind()
            controller.inputs.level_bp = level_bp
            controller.step(5000)
        assert_replays(kind, *runs)

    put_in(pump, "spare = self.inputs.level_bp * 200_000")
    replay_at(5000)
    with pytest.raises(AssertionError, match="MemoryError"):
        replay_at(6000)
