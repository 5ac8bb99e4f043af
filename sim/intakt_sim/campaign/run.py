"""One run: sets the board up, then stops its time for each event, sample and question."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from operator import itemgetter
from random import Random
from typing import Any

from intakt.link.status import MEMORY
from intakt_design.component.bundled import BUNDLED
from intakt_design.component.declaration import resolve
from intakt_design.text import excerpt
from intakt_sim.board.rig import by_plant
from intakt_sim.board.simulated import SimulatedBoard
from intakt_sim.board.stand import Stand
from intakt_sim.campaign import settings
from intakt_sim.campaign.auditors import Auditor, number_in
from intakt_sim.campaign.events import BoardEvent
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.campaign.operator import Answer, ask, modbus_answers
from intakt_sim.campaign.orders import order_of
from intakt_sim.campaign.rules import Inspector

_MOST_SAMPLES = 20_000
_SAMPLES_A_QUESTION = 6
_QUESTION_S = 0.02
_HEADERS_A_LINE = 60
_ENDING_S = 0.3

AUDITORS = {name: resolve(each.auditor) for name, each in BUNDLED.items() if each.rig}


class Run:
    def __init__(self, stand: Stand, board: SimulatedBoard, rng: Random) -> None:
        self._stand, self._board = stand, board
        self._saboteur = saboteur = Saboteur(stand, board, rng)
        self.inspector = inspector = Inspector(board, stand.profile, saboteur)
        self.auditors: list[Auditor] = [
            resolve(component.auditor)(stand, wiring, saboteur, inspector.broke)
            for component, wiring in stand.profile.sections()
        ]
        self._stations = list(stand.profile.stations())
        self.samples: dict[str, list[float]] = defaultdict(list)
        self.readings: dict[str, list[float]] = defaultdict(list)
        self.log: list[tuple[float, str, str]] = []
        self._agenda: list[tuple[float, Callable[[], None]]] = []
        self._stored: dict[str, str] = {}
        """The settings that the board must still have at the end."""
        # At once, since a component may move equipment before the next look.
        board.after_reset = self._restarted

    def set_up(self, values: Mapping[str, str]) -> None:
        """Give the board these settings by their console headers, and have it store them."""
        saved = settings.store(self._board, values)
        if self._stand.profile.settings and str(ask(self._board, "SYST:REM?")) == "1":
            self._report("SYST:REM ON", Answer("", 0, ""), self._board.env.now)
        for line, _ in settings.lines_for(values):
            self._announce(line)
            self._report(line, Answer("", 0, ""), self._board.env.now)
        # SYSTem's rows are not stored, and one of them lets Modbus change the others.
        if saved and not any(header.startswith("SYST") for header in values):
            self._stored = self._query([header for header in values if not self._is_led(header)])

    def _is_led(self, header: str) -> bool:
        """Whether a component sets it too."""
        links = (link for _, wiring in self._stand.profile.sections() for link in wiring.links())
        return any(
            link.writes and settings.sets(link.row.replace(".", ":"), header) for link in links
        )

    def plan(self, events: Sequence[BoardEvent], scripted: bool) -> None:
        """`scripted` events are the file's own. They are meant to work, and may do anything."""
        for event in events:
            if event.send is not None:
                self._agenda.append((event.at, partial(self._send, event, scripted)))
            elif event.change is not None:
                self._agenda.append((event.at, partial(self._change, event.change)))
            elif event.fault is not None:
                self._saboteur.check(event.fault)
                self._agenda.append((event.at, partial(self._begin, event.fault)))
                if event.lasting is not None:
                    self._agenda.append((event.at + event.lasting, partial(self._end, event.fault)))

    def play(self, duration_s: float, sample_s: float, progress: Callable[[float], None]) -> None:
        count = min(_MOST_SAMPLES, math.ceil(duration_s / sample_s))
        agenda = sorted(self._agenda, key=itemgetter(0))[::-1]
        for number in range(count + 1):
            time_s = duration_s * (number / count)
            while agenda and agenda[-1][0] <= time_s:
                at_s, action = agenda.pop()
                self._run_to(at_s)
                action()
                self._look()
            truth = self._run_to(time_s)
            for name, value in {"time_s": self._board.env.now, **truth}.items():
                self.samples[name].append(value)
            clear = not agenda or agenda[-1][0] > time_s + _QUESTION_S
            if clear and (count - number) % _SAMPLES_A_QUESTION == 0:
                self._plot(self._question(self.auditors))
                progress(number / count)
            elif clear:
                self._clear_doubts()
        self._examine()

    def end(self) -> None:
        """Stop the application as its operator would. That must leave every output safe."""
        if self.inspector.must_answer:
            self._saboteur.begin("board.ctrl_c")
            self._board.run(_ENDING_S)
            self._look()

    def _run_to(self, time_s: float) -> dict[str, float]:
        self._board.run(max(0.0, time_s - self._board.env.now))
        return self._look()

    def _look(self) -> dict[str, float]:
        board, truth = self._board, self._stand.truth()
        self.inspector.look()
        if not board.powered:
            self._restarted()
        for auditor in self.auditors:
            auditor.look(truth)
        return truth

    def _restarted(self) -> None:
        for auditor in self.auditors:
            auditor.restarted()

    def _ask(self, line: str) -> Answer | None:
        due = self.inspector.must_answer
        answer = ask(self._board, line)
        if answer is None and due and self.inspector.must_answer:
            self.inspector.broke("the console did not answer")
        return answer

    def _query(self, headers: Collection[str]) -> dict[str, str]:
        """Each header's value, or nothing if the board does not give them."""
        said: dict[str, str] = {}
        for at in range(0, len(headers), _HEADERS_A_LINE):
            some = list(headers)[at : at + _HEADERS_A_LINE]
            answer = self._ask(";:".join(f"{header}?" for header in some))
            # A save can fail at any time, and no query is to blame.
            if answer and answer.error not in (0, MEMORY):
                self.inspector.broke(f"a query was refused: {answer}")
            if not answer or answer.error:
                return {}
            said |= zip(some, answer.reply.split(";"), strict=True)
        return said

    def _note(self, what: str) -> None:
        self.log.append((self._board.env.now, what, ""))

    def _announce(self, line: str) -> None:
        for auditor in self.auditors:
            auditor.sending(line.upper())

    def _report(self, line: str, answer: Answer | None, sent_s: float) -> None:
        order = order_of(line, answer, sent_s, self._stations)
        for auditor in self.auditors:
            auditor.answered(order)

    def _send(self, event: BoardEvent, scripted: bool) -> None:
        if not scripted:
            self._clear_doubts()
        line, at_s = str(event.send), self._board.env.now
        self._announce(line)
        self._saboteur.sending(line.upper())
        self._stored = {
            header: value
            for header, value in self._stored.items()
            if not (scripted or "*RST" in line or settings.sets(line, header))
        }
        if scripted or self.inspector.must_answer:
            answer = self._ask(line)
        else:
            answer = None
            self._board.send(f"\x18{line}\n".encode())
        self._report(line, answer, at_s)
        result = "no answer" if answer is None else str(answer)
        self.log.append((at_s, line, result))
        given = answer and (str(answer.error) if answer.error else answer.reply)
        if event.reply is not None and given != event.reply:
            self.inspector.broke(f"{line} gave {excerpt(result)}, not {event.reply!r}")
        elif event.reply is None and scripted and answer and answer.error:
            self.inspector.broke(f"{line} was refused: {answer}")

    def _change(self, change: Mapping[str, Any]) -> None:
        self._note(", ".join(f"{key} = {value}" for key, value in change.items()))
        for plant, values in by_plant(change.items()).items():
            self._stand.change(plant, values)
            for auditor in self.auditors:
                auditor.changed(plant, values)

    def _begin(self, fault: str) -> None:
        self._note(f"{fault} begins")
        for auditor in self.auditors:
            auditor.breaking(fault)
        self._saboteur.begin(fault)

    def _end(self, fault: str) -> None:
        self._note(f"{fault} ends")
        for auditor in self.auditors if fault == "board.ctrl_c" else ():
            auditor.breaking("board.reset")
        self._saboteur.end(fault)

    def _clear_doubts(self) -> None:
        self._question([auditor for auditor in self.auditors if auditor.in_doubt])

    def _question(self, auditors: Sequence[Auditor]) -> dict[str, str]:
        """Ask for the readings, and hold them against the plants."""
        headers = [header for each in auditors for header in each.ledger.missing + each.questions]
        asked_s = self._board.env.now
        if not (self.inspector.must_answer and (said := self._query(headers))):
            return {}
        self._look()
        for auditor in auditors if self.inspector.must_answer else ():
            auditor.asked_s = asked_s
            auditor.ledger.hear(said)
            auditor.hear(said)
        return said

    def _plot(self, said: Mapping[str, str]) -> None:
        if said:
            for header in (header for auditor in self.auditors for header in auditor.plotted):
                self.readings[header].append(number_in(said[header]))
            self.readings["time_s"].append(self._board.env.now)

    def _examine(self) -> None:
        """At the end both links must work, and the settings must be those of the start."""
        inspector, modbus = self.inspector, self._stand.profile.modbus
        if modbus and inspector.must_answer:
            answered = modbus_answers(self._board, modbus)
            if not answered and inspector.must_answer:
                inspector.broke("Modbus did not answer")
        if inspector.must_answer:
            for header, now in self._query(self._stored).items():
                if now != self._stored[header]:
                    inspector.broke(f"{header} had changed from {self._stored[header]} to {now}")
