"""MIN and MAX are the ends of what this board takes, and the catalog's hold at any time."""

import json
import random

import pytest

from intakt.parameters import SETTING, SWITCH
from intakt_design.bundled import BOARDS
from tests.support.application import NO_ERROR
from tests.support.profiles import whole_text


def settings_of(host):
    for station in host.ask("SYST:CAT?").split(",")[1:]:
        for _, header, kind, _, decimals, choices, *ends in json.loads(
            host.ask(f"SYST:CAT? {station}")
        )["rows"]:
            if kind == SETTING:
                yield f":{station}:{header}", decimals, choices, ends[:2]


class Setting:
    def __init__(self, host, header, decimals, choices, catalog):
        self._host, self.header, self._decimals, self.catalog = host, header, decimals, catalog
        self._names = [] if tuple(choices) == SWITCH.choices else [c.upper() for c in choices]

    def read(self, which=""):
        answer = self._host.ask(f"{self.header}? {which}")
        return self._names.index(answer) if self._names else int(answer.replace(".", ""))

    def takes(self, value):
        if isinstance(value, int):
            named = 0 <= value < len(self._names)
            value = self._names[value] if named else f"{value}e-{self._decimals}"
        return self._host.ask(f"{self.header} {value};:SYST:ERR?") == NO_ERROR


@pytest.mark.parametrize("profile", sorted(path.stem for path in BOARDS.glob("*.toml")))
def test_each_setting_takes_min_and_max_and_nothing_beyond(board_of, profile):
    host = board_of(profile, {"board.toml": whole_text(profile)})
    settings = [Setting(host, *row) for row in settings_of(host)]
    assert [each.read("DEF") for each in settings] == [each.read() for each in settings]
    rng = random.Random(profile)
    # In the second round, each setting is bounded by others that have left their defaults.
    for each in settings * 2:
        low, high, before = each.read("MIN"), each.read("maximum"), each.read()
        assert each.catalog[0] <= low <= high <= each.catalog[1], each.header
        assert not each.takes(low - 1) and not each.takes(high + 1), each.header
        for word, value in (("MIN", low), ("MAX", high)):
            assert each.takes(word) and each.read() == value, each.header
        assert each.takes(before if ":AXIS" in each.header else rng.randint(low, high))


def test_the_catalog_has_what_the_board_fixes_and_a_query_what_holds_now(host):
    def catalog(header):
        return json.loads(host.ask(f"SYST:CAT? {header}"))["rows"][0][6:8]

    host.do("OLTC:TAP:LOW 3;HIGH 12")
    ends = [catalog(f"OLTC:TAP:{row}") for row in ("LOW", "HIGH", "NEUT", "GOTO")]
    assert ends == [[1, 18], [2, 19], [1, 19], [1, 19]]
    assert host.ask("OLTC:TAP:LOW? MAX;HIGH? MIN;HIGH? DEF;GOTO? MIN;GOTO? MAX") == "11;4;19;3;12"
    assert (
        host.ask("OLTC:TAP:NEUT 99;:SYST:ERR?") == '-222,"Data out of range;TAP:NEUTral is 1 to 19"'
    )


def test_a_limit_counts_the_settings_before_it_on_its_line(host):
    host.do("OLTC:TAP:STEP 1;STEP 2.5;:OLTC:BAND:WIDT MIN")
    assert host.ask("OLTC:TAP:STEP?;:OLTC:BAND:WIDT?") == "2.50;2.76"


@pytest.mark.parametrize("line", ["OLTC:VOLT? MAX", "OLTC:SETP? MOST"])
def test_only_what_can_be_written_has_limits(host, line):
    assert host.errors_of(line) == [-108]
