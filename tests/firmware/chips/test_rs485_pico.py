from rp2040py.peripherals.uart import RPUART

from intakt_design.modbus.wiring import ModbusWiring

WIRING = ModbusWiring(uart=0, tx=0, rx=1, direction=2, baud=115200)
ECHO = f"""
from intakt.chips.rs485 import Rs485Line
line = Rs485Line({WIRING.for_board("rp2040", None)})
frame = bytearray(256)
print("open")
while not (length := line.receive(frame)):
    pass
line.send(frame, length)
"""


def test_the_longest_frame_goes_both_ways_even_on_rp2040pys_own_uart(pico):
    board = pico("intakt.chips.rs485")
    board.mcu.uart[0].__class__ = RPUART
    levels = []
    board.watch(2, levels.append)
    board.start(ECHO)
    board.read_until(b"open", within_s=0.5)
    board.uart_send(bytes(range(256)))
    board.finish(within_s=0.2)
    assert (board.uart_receive(), levels) == (bytes(range(256)), [1, 0])
