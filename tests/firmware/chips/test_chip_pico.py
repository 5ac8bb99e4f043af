"""The watchdog's registers, which only the emulated Pico has."""

from intakt_design.profiles.profile import load_profile

WATCHDOG = load_profile("pico").for_board()["watchdog"]
CHIP = f"from intakt.chips.chip import Chip; chip = Chip{WATCHDOG}; "
PAST_THE_WATCHDOG_S = 4.2


def test_the_watchdog_is_released_for_maintenance_and_its_bite_is_told_from_a_reset(pico):
    board = pico("intakt.chips.chip")
    cause = CHIP + "print(chip.was_powered_on(), chip.was_bitten())"
    assert board.exec(cause) == "True False\n"

    board.exec("chip.feed_watchdog(); chip.release_watchdog()")
    board.run(PAST_THE_WATCHDOG_S)
    assert board.resets == 0

    board.exec(CHIP + "chip.feed_watchdog()")
    board.run_until(lambda: board.resets, PAST_THE_WATCHDOG_S, step_s=0.1)
    assert board.exec(cause) == "False True\n"

    board.start("chip.reset()")
    board.run_until(lambda: board.resets == 2, 1)
    assert board.exec(cause) == "False False\n"
