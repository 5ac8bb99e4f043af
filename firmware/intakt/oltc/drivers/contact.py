"""An input contact that is high while it is closed."""

from machine import Pin


def contact(pin: "int | str") -> Pin:
    return Pin(pin, Pin.IN, Pin.PULL_DOWN)
