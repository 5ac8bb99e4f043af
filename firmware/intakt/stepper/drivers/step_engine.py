"""What the step back ends share: their interface, the switches, and the pins that set current."""

from machine import Pin

from intakt.compat import TYPE_CHECKING
from intakt.stepper import PWM_HZ

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from intakt.stepper.pulses import PulseQueue


class Port:
    """Plays one axis's queue on its pins. Every output starts off."""

    pulses: "PulseQueue"
    queue: "Any"
    """`pulses` itself, or the PatternQueue that is made from it."""

    sharers: "Sequence[Port]" = ()
    """The ports on the same enable pin, which stays on while any of them has current."""

    def __init__(self, axis: "dict[str, Any]") -> None:
        self.percent = 0
        self._enable = self._current = None
        self._enabled = axis["enable_level"]
        if axis["enable_pin"] is not None:
            self._enable = Pin(axis["enable_pin"], Pin.OUT, value=1 - self._enabled)
        if axis["current_pin"] is not None:
            self._current = new_pwm(axis["current_pin"])

    def power(self, percent: int) -> None:
        if self._current:
            self._current.duty_u16(percent * 0xFFFF // 100)
        self.percent = percent
        if self._enable:
            for port in self.sharers:
                percent |= port.percent
            self._enable.value(self._enabled if percent else 1 - self._enabled)

    def collect(self) -> int:
        """Retire the words that have been played, and return their steps."""
        raise NotImplementedError

    def starved(self) -> bool:
        raise NotImplementedError

    def settle(self) -> int:
        """After a freeze: return every step not yet collected, and get ready to start anew."""
        raise NotImplementedError


class Engine:
    """A group is a mask with a bit for each port."""

    ports: "Sequence[Port]"

    def __init__(self, config: "dict[str, Any]") -> None:
        self.tripped_level = config["tripped_level"]
        self.alert = False
        """Set when a switch changes, for the task to clear."""

    def share_enables(self, config: "dict[str, Any]") -> None:
        ports, pins = self.ports, [axis["enable_pin"] for axis in config["axes"]]
        for port, pin in zip(ports, pins):
            if pin is not None and pins.count(pin) > 1:
                port.sharers = [other for other, its in zip(ports, pins) if its == pin]

    def start(self, group: int) -> None:
        """Play these ports' queues from their first words, all from one instant."""
        raise NotImplementedError

    def freeze(self, group: int) -> None:
        """Make no more steps. Safe in an interrupt."""
        raise NotImplementedError

    def switch(self, pin: "int | str | None") -> "Switch | None":
        return None if pin is None else Switch(pin, self)


class Switch:
    """Freezes a group from its interrupt, so that no pass or collection can delay the halt."""

    def __init__(self, pin: "int | str", engine: Engine) -> None:
        self._engine = engine
        self._group = 0
        self.tripped = False
        self._pin = Pin(pin, Pin.IN, Pin.PULL_UP)
        edges = Pin.IRQ_RISING | Pin.IRQ_FALLING
        try:
            self._pin.irq(self._changed, edges, hard=True)
        except TypeError:
            # The ESP32 has soft interrupts only.
            self._pin.irq(self._changed, edges)

    def active(self) -> bool:
        return self._pin.value() == self._engine.tripped_level

    def arm(self, group: int) -> None:
        """Say which ports to freeze, and do so now if the switch is already active."""
        self._group = group
        self.look()

    def look(self) -> None:
        if self._group and not self.tripped and self.active():
            self._changed(self._pin)

    def _changed(self, pin: Pin) -> None:
        engine = self._engine
        if self._group and pin.value() == engine.tripped_level:
            engine.freeze(self._group)
            self.tripped = True
        engine.alert = True


def new_pwm(pin: "int | str") -> "Any":
    # Imported late, because a Pyboard has none.
    from machine import PWM

    return PWM(Pin(pin, Pin.OUT, value=0), freq=PWM_HZ, duty_u16=0)
