"""Reads and writes many parameters in few console lines."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from itertools import groupby

from intakt.parameters import COMMAND, SETTING, SWITCH
from intakt_design.errors import InputError, IntaktError
from intakt_design.parameters import to_raw
from intakt_host.lab.catalog import Catalog, Entry
from intakt_host.lab.session import LONGEST_LINE, RefusedError, Session, garbled
from intakt_host.lab.units import nearest, rounded
from intakt_host.link import LinkError

_Write = tuple[Entry, int | Fraction]
"""A row and its integer. A target in an axis's unit is a fraction until it is sent."""
_Step = list[_Write]
"""What the board takes or refuses as one."""

_LEAVE_A_REMAINDER = ("MOVE:TO", "MOVE:BY", "POSition:SET")
_READ_AT_ONCE = 20
_ASK_EVERY_S = 0.1


class Access:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.table = Catalog(session)

    def read(self, entries: Sequence[Entry]) -> list[int]:
        if command := next((e for e in entries if e.row.access == COMMAND), None):
            raise InputError(f"{command.name} is a command and has no value; set it instead")
        raws: list[int] = []
        for first in range(0, len(entries), _READ_AT_ONCE):
            batch = entries[first : first + _READ_AT_ONCE]
            answers = self.session.ask(";".join(f"{entry.header}?" for entry in batch)).split(";")
            if len(answers) != len(batch):
                raise garbled("an answer")
            raws += map(Entry.parse, batch, answers)
        return raws

    def read_fresh(self, entries: Sequence[Entry]) -> list[int]:
        """Each thermometer's temperature from a new conversion, and then the other rows."""
        wanted = [entry for entry in dict.fromkeys(entries) if self._has_demand(entry)]
        if not wanted:
            raise InputError(
                "only a thermometer's temperature can be read afresh; name one, and flash a board "
                "whose thermometers have no 'fetch'"
            )
        raws = {entry: entry.parse(self.session.ask(f":{entry.station}:READ?")) for entry in wanted}
        others = [entry for entry in entries if entry not in raws]
        raws |= zip(others, self.read(others), strict=True)
        return [raws[entry] for entry in entries]

    def write(self, values: Iterable[tuple[str, object]]) -> None:
        """Checks all, then changes the settings, all or none, then gives the commands in order."""
        writes = [self._checked(name, value) for name, value in values]
        settings = _each_once(write for write in writes if write[0].row.access == SETTING)
        commands = [(entry, raw) for entry, raw in writes if entry.row.access == COMMAND]
        entries = sorted(settings, key=lambda entry: entry.unscaled)
        before = dict(zip(entries, self.read(entries), strict=True))
        changed = [
            (entry, settings[entry]) for entry in entries if before[entry] != settings[entry]
        ]
        # The board takes one station's settings as one. A command goes alone, to know its fate.
        steps = [list(group) for _, group in groupby(changed, lambda write: write[0].station)]
        steps += [[command] for command in commands]
        for count, step in enumerate(steps):
            try:
                self._send(step)
            except RefusedError as refusal:
                raise self._refused(refusal, steps[:count], steps[count:], before) from None
            except LinkError as failure:
                fates = _fates(steps[:count], [step], steps[count + 1 :])
                raise type(failure)(f"{failure}. {fates}") from failure

    def store(self) -> bool:
        """Asks for the settings to be saved now. False if they must wait, as while a motor runs."""
        deadline = time.monotonic() + self.session.patience_s
        self.session.ask("*SAV 0")
        while (state := self.session.ask("SYST:UNS?;:SYST:MOV?")) == "1;0":
            if time.monotonic() >= deadline:
                break
            time.sleep(_ASK_EVERY_S)
        return state.startswith("0")

    def start_stream(self, stations: Sequence[str], period_s: float, record: bool = False) -> None:
        self.session.greet()
        self.session.ask(
            f"SYST:TEL:SEL {','.join(stations) or 'ALL'};:SYST:TEL:PER {period_s:.3f};:SYST:TEL ON"
            + (";:SYST:REC ON" if record else "")
        )

    @contextmanager
    def streaming(self, stations: Sequence[str], period_s: float) -> Iterator[None]:
        self.start_stream(stations, period_s)
        try:
            yield
        finally:
            with suppress(IntaktError):
                self.session.ask("SYST:TEL OFF")

    def _has_demand(self, entry: Entry) -> bool:
        """Whether it is a temperature that its station's READ? gives anew."""
        return entry.row.header == "TEMPerature" and any(
            other.row.header == "FETCh" for other in self.table.entries(entry.station)
        )

    def _checked(self, name: str, value: object) -> _Write:
        entry = self.table.find(name)
        row = entry.row
        if row.access not in (SETTING, COMMAND):
            raise InputError(f"{entry.name} is a reading and cannot be set; get it instead")
        if value is None:
            if row.access == SETTING or (row.unit != SWITCH and row.low != row.high):
                raise InputError(f"{entry.name} needs a value; give one after its name")
            return entry, row.high
        try:
            if not entry.scale:
                return entry, to_raw(row, value)
            exact = entry.scale.exact(row, value)
            return entry, exact if row.header in _LEAVE_A_REMAINDER else rounded(row, exact)
        except InputError as error:
            raise InputError(f"{entry.name}: {error}") from None

    def _refused(
        self, refusal: RefusedError, done: list[_Step], left: list[_Step], before: dict[Entry, int]
    ) -> IntaktError:
        """Puts the settings back, unless a command has been carried out that may rely on them."""
        if any(entry.row.access == COMMAND for step in done for entry, _ in step):
            return RefusedError(f"{refusal}. {_fates(done, [], left)}")
        # The refused step too, since a very long one takes several lines.
        undoing: list[_Step] = [
            [(e, before[e]) for e, _ in step if e in before] for step in (*done, left[0])
        ]
        while undoing:
            try:
                self._send(undoing[-1])
            except (RefusedError, LinkError) as failure:
                fates = _fates(done[: len(undoing) - 1], undoing[-1:], left)
                return type(failure)(f"{refusal}. Putting settings back failed: {failure}. {fates}")
            undoing.pop()
        if done:
            return RefusedError(f"{refusal}. Put back: {_names(done)}. Not done: {_names(left)}")
        return RefusedError(f"{refusal}. Nothing has changed")

    def _send(self, step: _Step) -> None:
        writes = [whole for write in step for whole in self._in_integers(*write)]
        try:
            self._send_integers(writes)
        except RefusedError as refusal:
            raise RefusedError(". ".join([str(refusal), *self._ranges_now(writes)])) from None

    def _in_integers(self, entry: Entry, exact: int | Fraction) -> list[tuple[Entry, int]]:
        """What rounding takes follows on the same line, so that a refused move does not note it."""
        if isinstance(exact, int):
            return [(entry, exact)]
        assert entry.scale
        if entry.row.header == "MOVE:BY":
            noted = self.table.find(f"{entry.station}.remainder")
            exact += entry.scale.remainder(noted.row, *self.read([noted]))
        note, steps = self.table.find(f"{entry.station}.remainder.set"), nearest(exact)
        return [(entry, steps), (note, nearest((exact - steps) * 10**note.row.unit.decimals))]

    def _ranges_now(self, refused: list[tuple[Entry, int]]) -> list[str]:
        """The board speaks of steps, so this says in the user's unit what it would have taken."""
        ranges = []
        for entry, raw in refused:
            if entry.scale:
                with suppress(IntaktError, ValueError):
                    ends = self.session.ask(f"{entry.header}? MIN;{entry.header}? MAX")
                    low, high = map(entry.parse, ends.split(";"))
                    if not low <= raw <= high:
                        span = entry.scale.span(entry.row, low, high)
                        ranges.append(f"As things stand, {entry.name} takes {span}")
        return ranges

    def _send_integers(self, writes: list[tuple[Entry, int]]) -> None:
        line = ""
        for entry, raw in writes:
            part = f"{entry.header} {entry.spell(raw)};"
            if len(line + part) > LONGEST_LINE:
                self.session.ask(line)
                line = ""
            line += part
        if line:
            self.session.ask(line)


def _each_once(writes: Iterable[_Write]) -> dict[Entry, int | Fraction]:
    """Of one name the last value counts, but two units for one row are a mistake."""
    settings = dict(writes)
    for entry in settings:
        if entry.scale and entry.unscaled in settings:
            raise InputError(
                f"{entry.unscaled.name} and {entry.name} are one setting; give only one of them"
            )
    return settings


def _fates(done: list[_Step], unsure: list[_Step], left: list[_Step]) -> str:
    fates = {"Done": done, "Perhaps done": unsure, "Not done": left}
    return ". ".join(f"{fate}: {_names(steps)}" for fate, steps in fates.items() if any(steps))


def _names(steps: list[_Step]) -> str:
    return ", ".join(entry.name for step in steps for entry, _ in step)
