"""Follows three orders of a shaft's rotation, and compares them with a baseline. Runs on the board.

Each sample weighs as much as the shaft has turned since the last, and a block is four whole turns.
So the sums run over angle and not over time, whatever the speed and the loop do.
"""

from intakt.controller import IDLE_MS, Controller, state
from intakt.parameters import NO_VALUE

from . import rows
from .rows import BASELINES, LINES
from .whirl import Whirl

FULL_SCALE_MG = 2_000
CLIPS_AT_MG = 1_990
HALF_WRAP = 1 << 23  # The port counts steps modulo twice this.
PARTS = 256  # Of a turn, and of an order's cycle.
TURNS = 4
BLOCK = TURNS * PARTS  # A sum is at most this × 2 FULL_SCALE_MG × 127 √2, which fits 30 bits.
LEAST_SAMPLES_A_CYCLE = 4
BLOCKS_TO_LEARN = 4
MIRROR = 8  # Unequal gains, and the moment between X and Y, leak up to 1/8 into the other whirl.
X_ALIVE, Y_ALIVE, CLIPPED = 1, 2, 4


class Monitor(Controller):
    settings: rows.Settings
    inputs: rows.Inputs
    outputs: rows.Outputs

    _whirls: "list[Whirl]" = state("whirls", None)
    _followed = state("followed")
    _turn = state("turn")
    _steps = state("steps")
    _way = state("way")
    _travelled = state("travelled")
    _weight = state("weight")
    _squared_weights = state("squared_weights")
    _first_x = state("first_x")
    _first_y = state("first_y")
    _signs = state("signs")
    _to_learn = state("to_learn")
    _suspects = state("suspects")

    def __init__(self) -> None:
        self.settings, self.inputs, self.outputs = rows.Settings(), rows.Inputs(), rows.Outputs()
        self._whirls = [Whirl(), Whirl(), Whirl()]
        self._orders = [0, 0, 0]
        self.configure()

    def configure(self) -> None:
        settings, orders = self.settings, self._orders
        orders[0], orders[1], orders[2] = settings.order1, settings.order2, settings.order3
        self._wanted = (orders[0] * 100 + orders[1]) * 100 + orders[2]

    def step(self, elapsed_ms: int) -> int:
        inputs, outputs = self.inputs, self.outputs
        if inputs.learn != NO_VALUE:
            outputs.learned_orders = 0
            self._start_afresh(BLOCKS_TO_LEARN if inputs.learn else 0)
            inputs.learn = NO_VALUE
        elif self._followed != self._wanted or self._turn != self.settings.turn:
            self._start_afresh(BLOCKS_TO_LEARN if self._to_learn else 0)
        moved = (inputs.steps - self._steps + HALF_WRAP) % (2 * HALF_WRAP) - HALF_WRAP
        self._steps = inputs.steps
        if moved:
            way = 1 if moved > 0 else -1
            if way == self._way:
                self._sample(abs(moved))
            else:
                self._begin_block(way)
        if outputs.learned_orders == self._followed:
            outputs.mode = rows.WATCHING
        else:
            outputs.mode = rows.LEARNING if self._to_learn else rows.UNLEARNED
        return IDLE_MS

    def _start_afresh(self, to_learn: int) -> None:
        outputs = self.outputs
        self._followed, self._turn, self._to_learn = self._wanted, self.settings.turn, to_learn
        self._way = self._suspects = outputs.raised = outputs.alarm = 0
        for line in LINES:
            setattr(outputs, line, NO_VALUE)

    def _begin_block(self, way: int) -> None:
        """Its first sample stands for the sensors' offsets. Whole turns cancel what is left."""
        self._way, self._first_x, self._first_y = way, self.inputs.x_mg, self.inputs.y_mg
        self._travelled = self._weight = self._squared_weights = self._signs = 0
        for whirl in self._whirls:
            whirl.clear()

    def _sample(self, steps: int) -> None:
        inputs, turn = self.inputs, self._turn
        self._travelled += steps
        weight = min(self._travelled, TURNS * turn) * PARTS // turn - self._weight
        self._weight += weight
        self._squared_weights += weight * weight
        x, y = inputs.x_mg - self._first_x, inputs.y_mg - self._first_y
        self._signs |= (X_ALIVE if x else 0) | (Y_ALIVE if y else 0)
        if abs(inputs.x_mg) >= CLIPS_AT_MG or abs(inputs.y_mg) >= CLIPS_AT_MG:
            self._signs |= CLIPPED
        angle = self._way * self._travelled % turn
        for number in range(3):
            part = (self._orders[number] * angle % turn * PARTS + turn // 2) // turn
            self._whirls[number].add(x * weight, y * weight, part)
        if self._weight == BLOCK:
            self._read_lines()
            if self._to_learn:
                self._learn()
            elif self.outputs.learned_orders == self._followed:
                self._judge()
            self._begin_block(self._way)

    def _read_lines(self) -> None:
        outputs = self.outputs
        sound = self._signs == X_ALIVE | Y_ALIVE
        outputs.fault = rows.NONE if sound else rows.SENSOR
        # The mean of the gaps between samples, each by its weight, must be short for the order.
        highest = PARTS * BLOCK // (LEAST_SAMPLES_A_CYCLE * self._squared_weights)
        for line in range(len(LINES)):
            radius = NO_VALUE
            if sound and self._orders[line // 2] > highest:
                outputs.fault = rows.TOO_FAST
            elif sound:
                radius = self._whirls[line // 2].radius(-1 if line % 2 else 1, BLOCK)
            setattr(outputs, LINES[line], radius)

    def _learn(self) -> None:
        """The baseline is the highest of each line, over blocks in which all could be read."""
        outputs = self.outputs
        if outputs.fault:
            return
        for line in range(len(LINES)):
            usual = getattr(outputs, BASELINES[line]) if self._to_learn < BLOCKS_TO_LEARN else 0
            setattr(outputs, BASELINES[line], max(usual, getattr(outputs, LINES[line])))
        self._to_learn -= 1
        if not self._to_learn:
            outputs.learned_orders = self._followed

    def _judge(self) -> None:
        """Two blocks in a row raise a line, or clear it. One that cannot be read stays as it is."""
        settings, outputs = self.settings, self.outputs
        for line in range(len(LINES)):
            radius, bit = getattr(outputs, LINES[line]), 1 << line
            if radius != NO_VALUE:
                usual = getattr(outputs, BASELINES[line])
                limit = usual + usual * settings.rise_bp // 10_000 + settings.margin_mg
                high = bit if radius > limit + getattr(outputs, LINES[line ^ 1]) // MIRROR else 0
                if high == self._suspects & bit:
                    outputs.raised = outputs.raised & ~bit | high
                self._suspects = self._suspects & ~bit | high
        outputs.alarm = 1 if outputs.raised else 0
