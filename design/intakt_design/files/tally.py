"""The count of a table's rows that did not go in as they stand."""

from collections import Counter
from typing import NamedTuple

_PHRASES = {
    "flagged": "flagged as bad, and held",
    "held": "with a value missing, and held",
    "missing": "missing, and held",
    "damaged": "damaged, and skipped",
    "repeated": "at a repeated time, and skipped",
    "passed over": "of totals, comments or headers, and skipped",
}


class Tally(NamedTuple):
    read: int
    skipped: int
    held: int
    """Rows in which a last good value stands in, whether the row or a cell was missing."""
    flagged: int
    sentence: str
    """Empty if every row went in as it stands."""

    @property
    def counts(self) -> dict[str, int]:
        return {kind: getattr(self, kind) for kind in ("read", "skipped", "held", "flagged")}


def tally_of(read: int, counts: Counter[str]) -> Tally:
    clauses = [
        f"{count:,} row{'s' * (count > 1)} {phrase}"
        for kind, phrase in _PHRASES.items()
        if (count := counts[kind])
    ]
    return Tally(
        read,
        skipped=counts["damaged"] + counts["repeated"] + counts["passed over"],
        held=counts["held"] + counts["missing"],
        flagged=counts["flagged"],
        sentence=f"{read:,} rows were read: {'; '.join(clauses)}." if clauses else "",
    )
