from tests.support.components import running, written

BOARD = """chip = "rp2040"
rtd.channel = [{ converter = "time-pulse", start_pin = 12, gate_pin = 13 }]
"""


def test_a_save_spoils_no_reading_that_interrupts_time(tmp_path):
    with running(written(tmp_path / "oven", {"board.toml": BOARD})) as host:
        host.stand.change("rtd", {"celsius": 50.0})
        host.do("RTD1:PER 0.07")
        host.run(0.5)
        readings = []
        for save in range(20):
            host.do(f"RTD1:ALAR:HIGH {100 + save};:*SAV 0")
            for _ in range(15):
                host.run(0.021)
                readings.append(float(host.ask("RTD1:TEMP?")))
        assert host.board.flash.writes >= 10
    assert 49.9 < min(readings) <= max(readings) < 50.1
