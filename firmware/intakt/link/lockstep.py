"""Steps spare controllers for a PC, in place of the application. It touches no pin and no file.

Each message is a line of JSON, and is answered with one:

    ["new", number, module, class, arguments]   -> every row
    ["step", number, elapsed_ms, rows, state]   -> [wait_ms, µs, changed rows, what it hands over]
    ["drop", number]                            -> 0. With no number, all
    ["try", modules]                            -> the kernels that have given their known answers
    ["end"]

Rows are slots and values by turns. The state holds only what the PC has changed. A long line comes
in pieces, of which all but the last begin with "+" and are answered with "+". A blank line says
that the PC is still there.
"""

import gc
import json
import select
import sys
import time
from array import array

from intakt.chips.chip import Chip
from intakt.compat import TYPE_CHECKING, const
from intakt.controller import Part, State
from intakt.kernels import PROVEN
from intakt.link.listing import Listing
from intakt.link.state_names import name_of
from intakt.parameters import SETTING, attributes
from intakt.tasks import Station

if TYPE_CHECKING:
    from typing import Any

_VERSION = const(1)
_PATIENCE_S = const(10)


class _Spare:
    def __init__(self, module: str, name: str, arguments: "list[Any]") -> None:
        given = [array("i", each) if isinstance(each, list) else each for each in arguments]
        self._controller = getattr(__import__(module, None, None, (name,)), name)(*given)
        self._listing = Listing(Station(name, 0, self._controller))
        self._known: list[Any] = [None] * len(self._listing.slots)
        self._configured = False

    def step(self, elapsed_ms: int, rows: "list[int]", state: "Any") -> "list[Any]":
        controller, listing = self._controller, self._listing
        for at in range(0, len(rows), 2):
            index = listing.slots.index(bytes([rows[at]]))
            listing.write(index, rows[at + 1])
            self._known[index] = rows[at + 1]
            self._configured = self._configured and listing.kinds[index].access != SETTING
        if not self._configured:
            self._configured = True
            controller.configure()
        _fill(controller, state)
        # A collection would count as the controller's time.
        gc.disable()
        began_us = time.ticks_us()
        wait_ms = controller.step(elapsed_ms)
        took_us = time.ticks_diff(time.ticks_us(), began_us)
        gc.enable()
        handed = controller.handed_over() if hasattr(controller, "handed_over") else ()
        return [wait_ms, took_us, self.changed(), list(handed)]

    def changed(self) -> "list[int]":
        listing, known = self._listing, self._known
        found: list[int] = []
        groups, names = listing.groups, listing.names
        for index in range(len(known)):
            value = getattr(groups[index], names[index])
            if value != known[index]:
                known[index] = value
                found += (listing.slots[index], int(value))
        return found


def _fill(thing: "Any", changes: "Any") -> "Any":
    """A part's changes go by its declared names, and those of a sequence by their places."""
    if not isinstance(changes, dict):
        return changes
    if not isinstance(thing, Part):
        for place in changes:
            thing[int(place)] = _fill(thing[int(place)], changes[place])
    elif changes:
        for attribute, field in attributes(type(thing)).items():
            name = isinstance(field, State) and name_of(field, attribute)
            if name in changes:
                setattr(thing, attribute, _fill(getattr(thing, attribute), changes[name]))
    return thing


def serve() -> None:
    """Until the PC says so or falls silent."""
    chip = Chip(0, 0)
    poller = select.poll()
    poller.register(sys.stdin, select.POLLIN)
    spares: dict[int, _Spare] = {}
    text, silent_s = "", 0
    print("lockstep", _VERSION)
    while silent_s < _PATIENCE_S:
        chip.feed_watchdog()
        silent_s += 1
        if not poller.poll(1000):
            continue
        line = sys.stdin.readline()
        silent_s = 0 if line else _PATIENCE_S
        if line.startswith("+"):
            text += line[1:].strip()
            print("+")
        elif line.strip():
            message, text = json.loads(text + line), ""
            if message[0] == "end":
                return
            print(json.dumps(_answer(message, spares)))


def _answer(message: "list[Any]", spares: "dict[int, _Spare]") -> "Any":
    """What goes wrong is an answer too, so that the PC can go on with another controller."""
    try:
        if message[0] == "step":
            return spares[message[1]].step(*message[2:])
        if message[0] == "new":
            spares[message[1]] = _Spare(*message[2:])
            return spares[message[1]].changed()
        if message[0] == "drop":
            for number in message[1:] or list(spares):
                del spares[number]
            return 0
        for module in message[1]:
            __import__(module)
        return PROVEN
    except Exception as error:
        gc.enable()
        return {"raised": type(error).__name__, "text": str(error)}
