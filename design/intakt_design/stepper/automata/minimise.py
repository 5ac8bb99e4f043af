"""Two-level logic minimisation: every prime implicant, then the cheapest cover.

A set of input words is one integer, in which bit w stands for word w.
"""

from collections.abc import Iterable, Iterator
from functools import cache, reduce
from operator import or_
from typing import NamedTuple


class Term(NamedTuple):
    """A product of literals: the variables in `tested` must equal those bits of `value`."""

    tested: int
    value: int

    def holds(self, word: int) -> bool:
        return word & self.tested == self.value


def minimise(variables: int, ones: Iterable[int], zeros: Iterable[int]) -> list[Term]:
    """The fewest terms, then the fewest literals, that hold on `ones` and not on `zeros`."""
    needed = _as_set(ones)
    allowed = ((1 << (1 << variables)) - 1) & ~_as_set(zeros)
    covers = {
        term: words
        for term in _primes(variables, allowed)
        if (words := _words(variables, term) & needed)
    }
    chosen = _take_essential(covers)
    if covers:
        chosen += _cheapest_cover(covers)
    return sorted(chosen, key=lambda term: (term.tested.bit_count(), term))


def _as_set(words: Iterable[int]) -> int:
    return sum(1 << word for word in set(words))


def _members(words: int) -> Iterator[int]:
    while words:
        lowest = words & -words
        yield lowest.bit_length() - 1
        words ^= lowest


@cache
def _where_clear(variables: int, bit: int) -> int:
    return _as_set(word for word in range(1 << variables) if not word & bit)


def _words(variables: int, term: Term) -> int:
    words = 1 << term.value
    for index in range(variables):
        if not term.tested >> index & 1:
            words |= words << (1 << index)
    return words


def _primes(variables: int, allowed: int) -> Iterator[Term]:
    """Quine and McCluskey's merging, done for all terms that test the same variables at once."""
    level = {(1 << variables) - 1: allowed}
    while level:
        wider = {}
        for tested, values in level.items():
            merged = 0
            for index in _members(tested):
                bit = 1 << index
                if pairs := values & values >> bit & _where_clear(variables, bit):
                    wider[tested ^ bit] = pairs
                    merged |= pairs | pairs << bit
            yield from (Term(tested, value) for value in _members(values & ~merged))
        level = wider


def _take_essential(covers: dict[Term, int]) -> list[Term]:
    """Move out the terms that alone cover some word, and drop those that another outdoes."""
    chosen: list[Term] = []
    while True:
        once = twice = 0
        for words in covers.values():
            once, twice = once | words, twice | once & words
        essential = [term for term, words in covers.items() if words & ~twice]
        chosen += essential
        done = reduce(or_, (covers[term] for term in essential), 0)
        left = {term: words & ~done for term, words in covers.items() if words & ~done}
        before = len(covers)
        covers.clear()
        for term in sorted(left, key=lambda term: (term.tested.bit_count(), -left[term])):
            if all(left[term] & ~words for words in covers.values()):
                covers[term] = left[term]
        if len(covers) == before:
            return chosen


def _cheapest_cover(covers: dict[Term, int]) -> list[Term]:
    from scipy.optimize import LinearConstraint, milp  # Slow to import, and often not needed.

    terms = list(covers)
    rows = {
        tuple(words >> word & 1 for words in covers.values())
        for word in _members(reduce(or_, covers.values()))
    }
    literals = [term.tested.bit_count() for term in terms]
    term_cost = sum(literals) + 1
    result = milp(
        [term_cost + count for count in literals],
        constraints=LinearConstraint(sorted(rows), lb=1),
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    return [term for term, taken in zip(terms, result.x, strict=True) if taken > 0.5]
