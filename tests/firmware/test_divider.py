from bisect import bisect_right

import pytest

from intakt.divider import HIGHEST, LOWEST, divide
from intakt.divider_table import Packer, pack
from intakt.parameters import INT_MAX, NO_VALUE
from intakt_sim.component.wasm import run_32_bit
from tests.support.tables import cam_table, pt100_table
from tests.support.unix import run_unix


def probes(table):
    words = table.packed()
    edges = [row.start + near for row in table.segments for near in (-1, 0, 1)]
    ends = [end + near for end in (words[LOWEST], words[HIGHEST]) for near in (-1, 0, 1)]
    inputs = [*edges, *ends, *range(-9000, 33000, 97), -INT_MAX, INT_MAX]
    return [each for each in inputs if abs(each) <= INT_MAX]


def script(table):
    return f"""
import gc
from array import array
from intakt.divider import divide
def main():
    table, values = array("i", {list(table.packed())}), array("i", {probes(table)})
    gc.disable()
    before = gc.mem_alloc()
    for index in range(len(values)):
        value = divide(table, values[index])
        assert -0x3FFFFFFF - 1 <= value <= 0x3FFFFFFF
        values[index] = value
    print(gc.mem_alloc() - before, *values)
main()
"""


def expected(table):
    return [0, *(divide(table.packed(), each) for each in probes(table))]


TABLES = {"pt100": pt100_table, "open": lambda: cam_table(False), "turns": lambda: cam_table(True)}


def test_each_input_takes_its_own_segment_and_none_outside():
    table = cam_table(False)
    starts, words = [row.start for row in table.segments], table.packed()
    assert {row.p > 0 for row in table.segments} == {True, False}
    for pulses in range(table.first, table.last + 1):
        assert divide(words, pulses) == table.segments[bisect_right(starts, pulses) - 1].at(pulses)
    assert divide(words, table.first - 1) == divide(words, table.last + 1) == NO_VALUE


def test_a_periodic_table_never_drifts_in_either_direction():
    words = cam_table(True).packed()
    for turns in (-500_000, -1, 1, 500_000):
        for pulses in (-700, -1, 1299):
            assert divide(words, pulses + turns * 2000) == divide(words, pulses) - turns * 100


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("run", [run_32_bit, run_unix])
def test_micropython_gives_the_same_without_allocating(run, name):
    table = TABLES[name]()
    assert list(map(int, run(script(table)).split())) == expected(table)


def test_viper_on_the_pico_gives_the_same(pico):
    board, table = pico("intakt.divider"), cam_table(True)
    assert list(map(int, board.exec(script(table)).split())) == expected(table)


@pytest.mark.parametrize(
    ("segments", "last", "complaint"),
    [
        ([], 5, "1 to 2000"),
        ([(0, 0, 1, 0, 0)], 5, "phase < q"),
        ([(0, 0, 1, 3, 3)], 5, "phase < q"),
        ([(0, 0, 1, 1, 0), (0, 0, 1, 1, 0)], 5, "segment 1 is empty"),
        ([(6, 0, 1, 1, 0)], 5, "segment 1 is empty"),
        ([(0, 0, 1 << 20, 1 << 20, 0)], 1 << 10, "31 bits"),
        ([(0, INT_MAX, 1, 1, 0)], 1, "31 bits"),
        ([(0, 1 << 40, 1, 1, 0)], 1, "31 bits"),
        ([(-INT_MAX, 0, 0, 1, 0)], INT_MAX, "31 bits"),
    ],
)
def test_a_table_that_could_overflow_or_mislead_is_refused(segments, last, complaint):
    with pytest.raises(ValueError, match=complaint):
        pack(segments, last)


def test_a_packer_refuses_a_wrong_count_and_survives_a_bad_segment():
    packer = Packer(2)
    packer.add((0, 0, 1, 2, 0))
    with pytest.raises(ValueError, match="only 1 of 2"):
        packer.finish(9)
    with pytest.raises(ValueError, match="empty"):
        packer.add((-1, 0, 1, 1, 0))
    packer.add((4, 2, -1, 1, 0))
    with pytest.raises(ValueError, match="only 2 segments"):
        packer.add((6, 0, 1, 1, 0))
    table = packer.finish(6)
    assert [divide(table, pulses) for pulses in range(7)] == [0, 0, 1, 1, 2, 1, 0]
