"""Commutation modes as users write them."""

import re

from intakt.stepper.commutator import MAX_PHASES, MIN_PHASES, MODES, mode_count
from intakt_design.errors import InputError


def mode_name(written: object) -> object:
    """Spell 2, "2" and "2–3" as MODES does."""
    if isinstance(written, str) or type(written) is int:
        return re.sub(r"\s*[-–—−]\s*", "-", str(written).strip())
    return written


def parse_mode(written: str, phases: int) -> int:
    if not MIN_PHASES <= phases <= MAX_PHASES:
        raise InputError(
            f"there is no commutator for {phases} phases; use {MIN_PHASES} to {MAX_PHASES} "
            "(a two-phase bipolar motor has 4)"
        )
    names, name = MODES[: mode_count(phases)], mode_name(written)
    if name not in names:
        raise InputError(
            f"a {phases}-phase motor has no mode {written[:20]!r}; use one of: {', '.join(names)}"
        )
    return names.index(name)


def parse_modes(written: str, phases: int) -> tuple[int, ...]:
    """Modes between commas, in the order given and each once, or "all"."""
    if written.strip().lower() in ("all", "multi"):
        written = ",".join(MODES[: max(1, mode_count(phases))])
    return tuple(dict.fromkeys(parse_mode(name, phases) for name in written.split(",")))
