"""The rules that every row obeys, on a board that has every station."""

import re
from itertools import pairwise

import pytest

from docs.make_reference import PAGE, page, widest_application
from intakt.link.text import find_name
from intakt.parameters import INT_MAX, SETTING


@pytest.fixture(scope="module")
def widest():
    return widest_application()


def spellings(name):
    return name.upper(), re.sub("[a-z]", "", name)


def assert_distinct(names):
    for index, name in enumerate(names):
        for spelt in spellings(name):
            assert find_name(names, bytearray(spelt.encode()), 0, len(spelt)) == index, name


def test_the_reference_page_is_current(widest):
    assert PAGE.read_text("utf-8") == page(widest), "run: python -m docs.make_reference"


def test_no_spelling_has_two_meanings(widest):
    listings = widest.table.listings
    rows = ((each, index) for each in listings for index in range(len(each.slots)))
    headers = [f"{each.station.name}:{each.header(index)}" for each, index in rows]
    assert_distinct(
        headers + [header.rstrip("?") for header in widest.commands.headers if ":" in header]
    )
    for choices in {row.unit.choices for listing in listings for row in listing.kinds}:
        assert_distinct(choices)


def test_no_register_has_two_meanings(widest):
    listings = sorted(widest.table.listings, key=lambda listing: listing.station.address)
    for listing in listings:
        assert len(set(listing.slots)) == sum(len(group.rows()) for group in listing.station.groups)
    for listing, following in pairwise(listings):
        assert listing.station.address + 2 * max(listing.slots) < following.station.address


def test_every_default_is_in_range_and_every_range_in_31_bits(widest):
    for listing in widest.table.listings:
        for index in listing.having(SETTING):
            row = listing.kinds[index]
            assert -INT_MAX <= row.low <= listing.defaults[index] <= row.high <= INT_MAX, row
