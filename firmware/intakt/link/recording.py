"""Streams all that a host needs to rerun the controllers. Only a snapshot allocates.

A station's record opens with a snapshot, and its steps follow. When the link falls behind, steps
are dropped but still numbered, and a new snapshot follows.
"""

from intakt.compat import TYPE_CHECKING, const
from intakt.controller import IDLE_MS
from intakt.link.outbox import RETRY_MS
from intakt.link.snapshot import Snapshot
from intakt.link.text import copy, put_decimal
from intakt.link.track import Track, put_field

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from intakt.link.listing import Listing
    from intakt.link.stream import Stream
    from intakt.tasks import Station

_PART_BYTES = const(120)
_PIECES_AT_ONCE = const(8)
_LATE_IN_A_PASS_US = const(5000)
_SHORT_PASS_US = const(1200)
_LONGEST_REASON = const(60)
_COMMA = const(44)
_ZERO = const(48)


def _put_pieces(line: bytearray, at: int, pieces: "Iterator[Any]") -> int:
    """Takes a few pieces, or fewer if they fill the part or there are no more."""
    left = _PIECES_AT_ONCE
    for piece in pieces:
        if type(piece) is int:
            at = put_decimal(line, at, piece, 0)
        else:
            at = copy(line, at, piece, 0, len(piece), False)
        left -= 1
        if at >= _PART_BYTES or not left:
            break
    return at


class Recorder:
    """Two of the application's services: one sends steps, and one takes and sends snapshots."""

    def __init__(self, stream: "Stream", pass_us: "Callable[[], int]") -> None:
        self._stream, self._pass_us = stream, pass_us
        self._tracks: list[Track] = []
        self._waiting: list[Listing] = []
        self._running = False

    def start(self, listings: "list[Listing]") -> None:
        self.stop()
        self._tracks, self._waiting, self._running = [], listings, True

    def stop(self) -> None:
        self._waiting, self._running = [], False
        for track in self._tracks:
            track.listing.station.recorder = track.listing.track = None
            track.in_step = False

    def resynchronise(self, stations: "list[Station]") -> None:
        """These controllers were changed by other means than their rows."""
        for track in self._tracks:
            if track.listing.station in stations:
                track.in_step = False

    def step_turns(self) -> "Iterator[int]":
        while True:
            for track in self._tracks:
                if track.is_due() and self._stream.outbox.is_idle():
                    track.send()
                    yield 0
            yield RETRY_MS if self._tracks else IDLE_MS

    def snapshot_turns(self) -> "Iterator[int]":
        while True:
            tracks, track = self._tracks, self._out_of_step()
            if not (track or self._waiting):
                yield IDLE_MS
                continue
            listing = track.listing if track else self._waiting.pop(0)
            try:
                if not track:
                    track = Track(listing, self._stream)
                    tracks.append(track)
                    yield 0
                if self._running:
                    yield from self._send_snapshot(track)
                    continue
                kind, reason = "E", ""
            except (ValueError, MemoryError) as error:
                kind, reason = "X", "," + str(error)[:_LONGEST_REASON]
                listing.station.recorder = listing.track = None
            if track:
                tracks.remove(track)
            yield from self._send_end(kind, listing, track.steps if track else 0, reason)

    def _out_of_step(self) -> "Track | None":
        """Stations that have not begun come first, lest a busy one keep them waiting for ever."""
        for track in () if self._waiting else self._tracks:
            if not (track.in_step or track.queued):
                return track
        return None

    def _send_snapshot(self, track: Track) -> "Iterator[int]":
        stream, station = self._stream, track.listing.station
        snapshot = Snapshot(track.listing.station.controller, track.listing)
        snapshot.rows = list(track.known)
        pieces, text = snapshot.pieces(), bytearray(2 * _PART_BYTES)
        yield 0
        for _ in snapshot.take():
            # Any turn may be the long one that copies the state, so each waits for a short pass.
            longest_us = 0
            while self._pass_us() >= longest_us:
                longest_us += _SHORT_PASS_US
                yield 0
        if not (self._running and track in self._tracks):
            return
        line, number = stream.outbox.buffer, track.steps
        track.begin()
        snapshot.rows[:] = track.known
        station.recorder, track.listing.track = track.step, track
        part, more = 0, True
        yield 0
        while more:
            length, before = 0, -1
            while before < length < _PART_BYTES:
                if self._pass_us() > _LATE_IN_A_PASS_US:
                    yield 0
                length, before = _put_pieces(text, length, pieces), length
            more = length >= _PART_BYTES
            if self._pass_us() > _LATE_IN_A_PASS_US:
                yield 0
            while not stream.outbox.is_idle():
                yield RETRY_MS
            at = put_field(line, put_field(line, stream.begin("S", station.name), number), part)
            line[at] = line[at + 2] = _COMMA
            line[at + 1] = _ZERO + more
            stream.finish(copy(line, at + 3, text, 0, length, False))
            part += 1
            yield 0
        # An idle station would otherwise leave no step to replay.
        station.written = station.written or track.steps == number
        track.introduced = True

    def _send_end(self, kind: str, listing: "Listing", steps: int, reason: str) -> "Iterator[int]":
        stream = self._stream
        while not stream.outbox.is_idle():
            yield RETRY_MS
        line = stream.outbox.buffer
        at = put_field(line, stream.begin(kind, listing.station.name), steps)
        stream.finish(copy(line, at, reason, 0, len(reason), False))
        yield 0
