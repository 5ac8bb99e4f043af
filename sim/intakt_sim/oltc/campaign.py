"""The tap changer in a run of a whole board: what it is held to, and what is reported."""

from collections.abc import Callable, Mapping

from intakt_design.component import Component
from intakt_design.oltc.wiring import OltcWiring
from intakt_sim.board.stand import Stand
from intakt_sim.campaign.auditors import Auditor, Series, commands_any, read_line, true_line
from intakt_sim.campaign.faults import Saboteur
from intakt_sim.campaign.orders import Ledger, Order
from intakt_sim.oltc.dice import TapDice as TapDice
from intakt_sim.oltc.observations import Observations
from intakt_sim.oltc.oracle import SETTINGS, Oracle
from intakt_sim.oltc.rig import OltcRig
from intakt_sim.outcome import Measure, Panel

_TRANSFER_S = 0.03
_COMMANDS = ("TAP:MOVE", "TAP:GOTO", "RES")
_FRONT_END = {"harmonics", "offset", "noise", "frequency", "ct"}


class TapAuditor(Auditor):
    """Has the oracle judge, as long as no setting that it does not model has been changed."""

    def __init__(
        self, stand: Stand, wiring: OltcWiring, saboteur: Saboteur, broke: Callable[[str], None]
    ) -> None:
        super().__init__(stand, wiring, saboteur, broke)
        rig, plant = stand.rigs["oltc"], stand.plants.oltc
        assert isinstance(rig, OltcRig)
        rows = ("STAT", "DRIV:FAUL", "VOLT", "TAP:POS", "OPER")
        self.questions, self.plotted = [f"OLTC:{row}" for row in rows], ["OLTC:VOLT"]
        self.ledger = Ledger([*(f"OLTC:{header}" for header in SETTINGS), "MET:INT"])
        self._gate_pins = wiring.gate_pins
        self._seen = Observations(stand.board, wiring, rig, saboteur)
        self._oracle = Oracle(self._seen, self.ledger, broke)
        self._oracle.is_plain = not (wiring.has_reactive or plant.model_fields_set & _FRONT_END)
        self._retuned = commands_any(stand.profile, "oltc", "met")
        self._position = 0

    @classmethod
    def measures(cls, component: Component) -> dict[str, Measure]:
        return {
            "tap_operations": Measure("Tap operations"),
            "final_voltage": Measure("Final voltage", "%", 2),
        }

    def figures(self, truth: Series, read: Series) -> dict[str, float]:
        operations, voltage_pu = truth["operations_count"][-1], truth["voltage_pu"][-1]
        return {"tap_operations": operations, "final_voltage": 100 * voltage_pu}

    def panels(self, truth: Series, read: Series) -> list[Panel]:
        voltage = [true_line(truth, "voltage_pu", 100), read_line(read, "OLTC:VOLT")]
        position = [true_line(truth, "tap_position")]
        return [Panel("Voltage (%)", voltage), Panel("Tap position", position, height=0.6)]

    @property
    def in_doubt(self) -> bool:
        return not (self._oracle.is_following or self._retuned)

    def breaking(self, fault: str) -> None:
        """No firmware can tell a detector that fails between two gates from a current zero."""
        board = self._stand.board
        if fault == "oltc.detector_high" and not any(map(board.level, self._gate_pins)):
            board.run(_TRANSFER_S)

    def sending(self, line: str) -> None:
        self._position = self._seen.position

    def answered(self, order: Order) -> None:
        self._retuned |= order.sets_remote
        for command in order.of("OLTC", "MET"):
            if self._oracle.is_following:
                self._oracle.obey(command, self._position, order.sent_s, self._env.now)
            known = self.ledger.follow(command) or command.is_any(*_COMMANDS, "*RST")
            self._retuned |= not (known or command.left_out)

    def changed(self, plant: str, values: Mapping[str, object]) -> None:
        if plant == "oltc" and _FRONT_END.intersection(values):
            self._oracle.is_plain = False

    def restarted(self) -> None:
        self._seen.restarted()
        self._oracle.forget()
        self.ledger.forget()

    def look(self, truth: Mapping[str, float]) -> None:
        self._seen.follow()
        if self._retuned or self._saboteur.has_halted:
            self._oracle.forget()
        self._oracle.look(self._env.now)

    def hear(self, said: Mapping[str, str]) -> None:
        oracle, state = self._oracle, said["OLTC:STAT"]
        automatic = state == "TIMING" and self.ledger.choice("OLTC", "MODE") == "AUT"
        if self.in_doubt and (automatic or state in ("IDLE", "BLOCKED")):
            oracle.begin(said, self._env.now)
        if oracle.is_following:
            oracle.hear(said, self.asked_s)
