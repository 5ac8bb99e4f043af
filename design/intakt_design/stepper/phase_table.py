"""Lays the commutator's outputs on a stage's pins, for the board to look up at each half-step."""

from collections.abc import Sequence

from intakt.stepper.commutator import Commutator, mode_count
from intakt.stepper.patterns import IS_STOP


def phase_table(phases: int, bits: Sequence[int]) -> tuple[int, ...]:
    """A row of 2m entries for each mode. `bits` places the phases, then any low sides."""
    return tuple(
        _on_pins(state, phases, bits) | (IS_STOP if is_stop else 0)
        for mode in range(mode_count(phases))
        for state, is_stop in _row(phases, mode)
    )


def _row(phases: int, mode: int) -> list[tuple[int, bool]]:
    """Between a full-step mode's stops stands the neighbouring half-step mode's state."""
    own, finer = Commutator(phases, mode), Commutator(phases, mode - 1 if mode else 1)
    return [(own.stop(at) or finer.stop(at), bool(own.stop(at))) for at in range(own.ring)]


def _on_pins(state: int, phases: int, bits: Sequence[int]) -> int:
    """A low side is on whenever its high side is off."""
    switches = state | ~state << phases
    return sum((switches >> index & 1) << bit for index, bit in enumerate(bits))
