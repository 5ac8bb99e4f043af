"""Updates that are cut short at seeded points, on littlefs under real MicroPython."""

import random
from contextlib import suppress

import pytest

from intakt_design.build import build_id, firmware_sources
from intakt_design.build.compiler import compile_sources
from intakt_design.errors import IntaktError
from intakt_design.profiles.profile import load_profile
from intakt_host.deploy import update
from intakt_host.link import Link
from tests.support.unix_board import UnixBoard, architecture, running
from tests.support.updates import (
    application_on,
    ask,
    flash,
    slot_of,
    store_setting,
    tap_changer_only,
)

GROUPS = 4


class Update:
    """From a tap changer with a stored setting, to the reference profile."""

    def __init__(self, folder):
        profiles = [load_profile(tap_changer_only(folder)), load_profile("pico")]
        self.firmwares = {
            build_id(profile): compile_sources(
                firmware_sources(profile, "simulated"), architecture()
            )
            for profile in profiles
        }
        with running(folder, folder / "small.toml", {"notes.txt": b"mine"}) as board:
            store_setting(board, "OLTC:DEL:FIRS 42")
            self.before = board.files()
        with self.board(folder) as board, Link(board.port) as link:
            marks = {}

            def note(stage):
                marks[stage] = link.sent

            sent, writes = link.sent, board.writes
            update.flash(link, profiles[1], update.Options(say=note))
            self.bytes, self.writes = marks["Restarting"] - sent, board.writes - writes
            self.switch_begins = marks["Verifying"] - sent

    def board(self, folder):
        board = UnixBoard(folder, self.before, vanishes=True)
        assert application_on(board)
        return board

    def assert_whole(self, board):
        application = application_on(board)
        assert application, "the board stays at its REPL"
        files = board.files()
        assert self.firmwares[application.build] in (
            slot_of(files, "intakt-a"),
            slot_of(files, "intakt-b"),
        )
        assert (ask(board, "OLTC:DEL:FIRS?"), files["notes.txt"]) == ("42.000", b"mine")

    def assert_next_flash_succeeds(self, board):
        assert flash(board, timeout_s=2).application.profile == "pico"
        assert ask(board, "OLTC:DEL:FIRS?") == "42.000"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return Update(tmp_path_factory.mktemp("update"))


def points(seed, count, first, last):
    """One from each of `count` equal stretches, so that no part of the update is missed."""
    generator = random.Random(seed)
    return [first + int((n + generator.random()) * (last - first) / count) for n in range(count)]


@pytest.mark.parametrize("group", range(GROUPS))
def test_the_cable_that_powers_the_board_is_pulled(tmp_path, planned, group):
    # The handshake and the switch are few bytes, but most of what can go wrong.
    cuts = points(1, 8, 1, 500) + points(2, 36, 500, planned.switch_begins)
    cuts += points(3, 8, planned.switch_begins, planned.bytes)
    for cut in cuts[group::GROUPS]:
        with planned.board(tmp_path) as board:
            board.powered_by_cable, board.unplugs_after = True, cut
            with suppress(IntaktError):
                flash(board, timeout_s=2)
            assert board.pulls == 1, cut
            planned.assert_whole(board)
            planned.assert_next_flash_succeeds(board)


@pytest.mark.parametrize("group", range(GROUPS))
def test_the_power_fails_in_the_middle_of_a_write(tmp_path, planned, group):
    # The last few write the seal, and the marks of the first start.
    cuts = points(4, 4, 1, planned.writes - 8) + list(range(planned.writes - 7, planned.writes + 1))
    for cut in cuts[group::GROUPS]:
        with planned.board(tmp_path) as board:
            board.fail_power_after(cut)
            with suppress(IntaktError):
                flash(board, timeout_s=2)
            planned.assert_whole(board)
            planned.assert_next_flash_succeeds(board)
            assert board.blackouts == 1, cut


def test_the_next_flash_breaks_into_a_board_left_waiting(tmp_path, planned):
    for cut in points(5, 4, 200, planned.bytes):
        with planned.board(tmp_path) as board:
            board.unplugs_after = cut
            with suppress(IntaktError):
                flash(board, timeout_s=2)
            planned.assert_next_flash_succeeds(board)
            assert board.pulls == 1, cut


def test_a_board_left_waiting_goes_back_to_work_by_itself(tmp_path, planned):
    with planned.board(tmp_path) as board:
        board.unplugs_after = planned.bytes // 2
        with pytest.raises(IntaktError, match="was lost"):
            flash(board)
        assert application_on(board).profile == "small"
