"""Moves along the queue a millisecond at a time, as fast as the pieces and their exits allow.

Each millisecond has one speed. Braking from v at a then covers (v² + a·v) / 2a, so v² + a·v may not
pass the exit's energy plus what the rest of the piece can take away.
"""

from array import array

from intakt.compat import const, micropython, ptr8, ptr32
from intakt.kernels import known_answers
from intakt.stepper.path.entries import (
    COARSE_BITS,
    EASE_BITS,
    MARGIN_BITS,
    WHOLE_EASE,
    Entries,
    braking_energy,
    root,
    two_pieces,
)
from intakt.stepper.travel import LOOKAHEAD_MS

SHARE_BITS = const(14)
"""A share of a piece has twice so many bits."""

_PASSED_MASK = const(0x1FFFFFFF)


class Pacer:
    """Stands in a `Travel` for its ramp. Its "moves" are shares of the pieces in `slots`."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self.slots = bytearray(LOOKAHEAD_MS)
        self.open()

    def open(self) -> None:
        self.passed = self.done = 0
        self.holds = False
        self.fenced = 0
        """1 once it has come to where a soft limit ends the path."""
        self.ease = self._firmest = WHOLE_EASE
        self.reset(0)

    def reset(self, delay_ms: int) -> None:
        self.rested_ms = -delay_ms
        self._speed = self._last_braking = 0

    def skip(self) -> None:
        """Pass an entry that is no piece."""
        entries = self._entries
        entries.tail = entries.tail + 1 & entries.mask
        self.passed = self.passed + 1 & _PASSED_MASK

    @micropython.viper
    def plan(self, shares: object, count: int) -> int:
        """Write where the next `count` milliseconds end. Returns for how many it has now rested."""
        out = ptr32(shares)
        slots = ptr8(self.slots)
        entries = self._entries
        lengths = ptr32(entries.lengths)
        speeds = ptr32(entries.speeds)
        accelerations = ptr32(entries.accelerations)
        exits = ptr32(entries.exits)
        mask = int(entries.mask)
        head = int(entries.head)
        slot = int(entries.tail)
        last = int(entries.last)
        done = int(self.done)
        speed = int(self._speed)
        ease = int(self.ease)
        firmest = int(self._firmest)
        last_braking = int(self._last_braking)
        rested_ms = int(self.rested_ms)
        holds = int(self.holds)
        fenced = int(self.fenced)
        length = lengths[slot] if slot != head else 0
        coarse = int(COARSE_BITS)
        passed = shift = index = 0
        while index < count:
            if length and rested_ms >= 0 and (speed or (holds | fenced) == 0):
                energy = exits[slot]
                left = (int(entries.last_length) if slot == last else length) - done
                change = accelerations[slot] * ease >> int(EASE_BITS)
                change = change if change else 1
                # The first millisecond's mean speed is half of its last.
                creep = change + 1 >> 1
                wanted = speed + change if speed else creep
                most = 0 if holds else speeds[slot]
                if wanted > most:
                    wanted = speed - change if speed - change > most else most
                if fenced or left <= 0:
                    wanted = 0
                else:
                    if energy == 0 and wanted > left:
                        wanted = left
                    braking = change - (change >> int(MARGIN_BITS))
                    half = braking >> 1
                    energy += int(braking_energy(braking, left))
                    most = (wanted + half >> coarse) + 1
                    if most * most > energy and wanted > creep:
                        energy += (half >> coarse) * (half >> coarse)
                        most = (int(root(energy)) << coarse) - half
                        most = most if most > creep else creep
                        wanted = most if most < wanted else wanted
                # After a limit has fallen, it brakes as was planned until it is within the new one.
                if wanted >= speed - change or ease > firmest:
                    firmest = ease
                braking = accelerations[slot] * firmest >> int(EASE_BITS)
                braking = braking if braking else 1
                speed -= braking if braking > last_braking else last_braking
                speed = wanted if wanted > speed else speed
                last_braking = braking
                rested_ms = 0 if speed else rested_ms + 1
                done += speed
                while length:
                    if slot == last and done >= int(entries.last_length):
                        fenced = 1
                    if done < length:
                        break
                    done -= length
                    stops = exits[slot] == 0
                    slot = slot + 1 & mask
                    passed += 1
                    shift = 0
                    length = lengths[slot] if slot != head else 0
                    if length == 0 or (stops and speed <= braking):
                        done = speed = 0
            else:
                rested_ms += 1
            share = 0
            if done:
                while length >> shift + SHARE_BITS + 1:
                    shift += 1
                whole = length >> shift
                part = done << SHARE_BITS - shift
                share = part // whole
                share = share << SHARE_BITS | (part - share * whole << SHARE_BITS) // whole
            out[index] = share
            slots[index] = slot
            index += 1
        entries.tail = slot
        self.passed = int(self.passed) + passed & _PASSED_MASK
        self.done = done
        self.fenced = fenced
        self._speed = speed
        self._firmest = firmest
        self._last_braking = last_braking
        self.rested_ms = rested_ms
        return rested_ms


@known_answers("pacer", 10_995_116, 43_980_465, 98_956_046)
def _() -> "list[int]":
    """It gets 4,096, 16,384 and 36,864 units along."""
    shares = array("i", range(3))
    Pacer(two_pieces()).plan(shares, 3)
    return list(shares)
