"""Capacitor banks' contactors, and a synchronous motor's reference as a PWM duty."""

import machine
from machine import Pin

from intakt.compat import TYPE_CHECKING
from intakt.oltc.reactive import MOTOR_HZ

if TYPE_CHECKING:
    from typing import Any


class Compensators:
    def __init__(self, config: "dict[str, Any]") -> None:
        self.banks = [Pin(pin, Pin.OUT, value=0) for pin in config.get("bank_pins", ())]
        self._motor_pin: Any = None
        self._motor: Any = None
        if "motor_pin" in config:
            self._motor_pin = Pin(config["motor_pin"], Pin.OUT, value=0)
            self._motor = machine.PWM(self._motor_pin, freq=MOTOR_HZ, duty_u16=0)  # type: ignore[attr-defined]

    def act(self, closed: int, reference_bp: int) -> None:
        for bank in self.banks:
            bank.value(closed & 1)
            closed >>= 1
        if self._motor:
            self._motor.duty_u16(reference_bp * 65535 // 10000)

    def make_safe(self) -> None:
        self.act(0, 0)
        if self._motor:
            # A stopped PWM slice can freeze high.
            self._motor.deinit()
            self._motor = None
            self._motor_pin.init(Pin.OUT, value=0)
