"""What survives a reset: changed settings, counters, and what the controllers have learned.

A flash write stops the whole chip, so it waits until nothing moves. Each one is paid for from a
budget that refills slowly, so that no script or master can wear the flash out.
"""

import gc

from intakt.compat import TYPE_CHECKING, const
from intakt.link.listing import Changes
from intakt.link.status import MEMORY, SETTINGS_LOST, RefusedError
from intakt.parameters import INT_MAX, KEPT, SETTING, choices_of
from intakt.slots import FORMAT, Slots

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from intakt.link.listing import Listing
    from intakt.link.status import Status
    from intakt.link.system import Outputs

_BUDGET = const(100)
_REFILL_MS = const(1_200_000)
# Counters leave this much of the budget to changed settings, and those this much to *SAV.
_RESERVED_FOR_SETTINGS = const(60)
_RESERVED_FOR_REQUESTS = const(20)

_QUIET_MS = const(2000)
_LONGEST_UNSAVED_MS = const(60_000)
_COUNTERS_EVERY_MS = const(60_000)
_LEARNED_EVERY_MS = const(3_600_000)
_RETRY_MS = const(600_000)


class _Stored:
    """One station's part of the record."""

    def __init__(self, listing: "Listing") -> None:
        self.listing = listing
        self._counters = listing.having(KEPT)
        self.mark_saved()

    def mark_saved(self) -> None:
        learned = self.listing.station.controller.learned
        self._saved_counters = [self.listing.read(index) for index in self._counters]
        self._saved_learned = learned and learned[:]

    def counters_changed(self) -> bool:
        for at in range(len(self._counters)):
            if self.listing.read(self._counters[at]) != self._saved_counters[at]:
                return True
        return False

    def learned_changed(self) -> bool:
        return self.listing.station.controller.learned != self._saved_learned

    def record(self) -> "dict[str, Any]":
        """By header, and a choice by name, so that a later firmware can renumber both."""
        listing = self.listing
        record: dict[str, Any] = {}
        for index in listing.having(SETTING, KEPT):
            row, value = listing.kinds[index], listing.read(index)
            if value != listing.defaults[index]:
                choices = choices_of(row.unit)
                record[listing.header(index)] = choices[value] if choices else value
        controller = listing.station.controller
        if controller.learned:
            record["learned"] = list(controller.learned)
            record["names"] = controller.learned_names()
        return record

    def restore(self, record: "Any") -> None:
        """Counters come back whatever happens; settings all or, on ValueError, none."""
        if not isinstance(record, dict):
            raise ValueError("its record is no table")
        listing, unusable = self.listing, None
        settings = Changes(len(listing.kinds))
        settings.begin(listing)
        self._restore_learned(record.get("learned"), record.get("names"))
        for index in listing.having(SETTING, KEPT):
            row, header = listing.kinds[index], listing.header(index)
            if header in record:
                value, choices = record[header], choices_of(row.unit)
                if choices:
                    value = choices.index(value) if value in choices else None
                if not (type(value) is int and row.low <= value <= row.high):
                    unusable = header
                elif row.access == KEPT:
                    listing.write(index, value)
                else:
                    settings.add(index, value)
        self.mark_saved()
        if unusable:
            raise ValueError("%s is out of range" % unusable)
        settings.commit()

    def _restore_learned(self, words: "Any", names: "Any") -> None:
        station = self.listing.station
        controller = station.controller
        if words and station.before_relearning:
            station.before_relearning()
        # The first release stored no names.
        names = names or " ".join(controller.learned_names().split()[: controller.UNNAMED_WORDS])
        if not (isinstance(names, str) and isinstance(words, list)):
            return
        usable = [word for word in words if isinstance(word, int) and abs(word) <= INT_MAX]
        if len(usable) == len(words) == len(names.split()):
            controller.relearn(words, names)


class Store:
    after_writing: "Callable[[], None] | None" = None

    def __init__(self, listings: "list[Listing]", status: "Status", outputs: "Outputs") -> None:
        self._stations = [_Stored(listing) for listing in listings]
        self._status = status
        self._outputs = outputs
        self._slots = Slots()
        # Records of stations that this profile lacks are carried along.
        self._others: dict[str, Any] = {}
        self._too_new = self._requested = False
        self._quiet_ms = self._unsaved_ms = self._refill_ms = self._retry_ms = 0
        self._since_save_ms = _COUNTERS_EVERY_MS
        outputs.saves_left = _BUDGET

    def load(self) -> None:
        record = self._slots.newest()
        if record is None:
            # One damaged file alone is a first save that was cut short.
            if self._slots.damaged > 1:
                self._status.report(SETTINGS_LOST, "both files are damaged")
        elif record["format"] > FORMAT:
            self._too_new = True
            self._status.report(SETTINGS_LOST, "a newer firmware wrote it; *SAV 0 replaces it")
        elif isinstance(record.get("stations"), dict):
            self._others = record["stations"]
            for stored in self._stations:
                name = stored.listing.station.name
                try:
                    stored.restore(self._others.pop(name, {}))
                except ValueError as error:
                    self._status.report(SETTINGS_LOST, "%s has its defaults: %s" % (name, error))
                stored.listing.changed = False

    def notice_changes(self) -> None:
        for stored in self._stations:
            if stored.listing.changed:
                stored.listing.changed = False
                self._outputs.unsaved = 1
                self._quiet_ms = 0

    def request(self) -> None:
        self.notice_changes()
        if not (self._too_new or self._differs()):
            return
        if not self._outputs.saves_left:
            raise RefusedError(MEMORY, "the write budget is spent; it gains a save in 20 minutes")
        self._too_new = False
        self._requested = True
        self._outputs.unsaved = 1
        if not self._outputs.moving:
            self._save()

    def poll(self, elapsed_ms: int) -> None:
        """Save if it is time. Allocates only then."""
        outputs = self._outputs
        self._quiet_ms = min(self._quiet_ms + elapsed_ms, _QUIET_MS)
        if outputs.unsaved:
            self._unsaved_ms = min(self._unsaved_ms + elapsed_ms, _LONGEST_UNSAVED_MS)
        self._retry_ms = max(self._retry_ms - elapsed_ms, 0)
        self._since_save_ms = min(self._since_save_ms + elapsed_ms, _LEARNED_EVERY_MS)
        self._refill_ms += elapsed_ms
        if self._refill_ms >= _REFILL_MS:
            self._refill_ms -= _REFILL_MS
            outputs.saves_left = min(outputs.saves_left + 1, _BUDGET)
        self.notice_changes()
        if outputs.moving or self._too_new:
            return
        if self._requested or (self._due() and not self._retry_ms):
            self._save()

    def close(self) -> None:
        """Save what is left, now that everything has stopped."""
        self.notice_changes()
        if self._differs() and not self._too_new:
            self._save()

    def _differs(self) -> bool:
        changed = [
            stored.counters_changed() or stored.learned_changed() for stored in self._stations
        ]
        return bool(self._outputs.unsaved) or any(changed)

    def _due(self) -> bool:
        left = self._outputs.saves_left
        if self._outputs.unsaved:
            settled = self._quiet_ms >= _QUIET_MS or self._unsaved_ms >= _LONGEST_UNSAVED_MS
            return settled and left > _RESERVED_FOR_REQUESTS
        if self._since_save_ms >= _COUNTERS_EVERY_MS and left > _RESERVED_FOR_SETTINGS:
            for stored in self._stations:
                if stored.counters_changed():
                    return True
                if self._since_save_ms >= _LEARNED_EVERY_MS and stored.learned_changed():
                    return True
        return False

    def _save(self) -> None:
        self._outputs.saves_left = max(0, self._outputs.saves_left - 1)
        self._requested = False
        self._since_save_ms = self._unsaved_ms = self._retry_ms = 0
        stations = dict(self._others)
        try:
            for stored in self._stations:
                stations[stored.listing.station.name] = stored.record()
            self._slots.write({"stations": stations})
        except (OSError, MemoryError) as error:
            self._status.report(MEMORY, "not saved; is the flash or the heap full? (%s)" % error)
            self._retry_ms = _RETRY_MS
        else:
            self._outputs.unsaved = 0
            for stored in self._stations:
                stored.mark_saved()
        if self.after_writing:
            self.after_writing()
        # The loop has stopped anyway, so the collector need not stop it at a worse time.
        gc.collect()
