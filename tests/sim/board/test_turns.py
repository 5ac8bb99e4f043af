import itertools
import sys
import threading

import pytest

from intakt_sim.board.simulated import turns
from intakt_sim.board.simulated.turns import Turns

pytestmark = pytest.mark.timeout(60)


def give_until_interrupted(handed, at):
    """Ctrl-C comes before this instruction of `give`. False if it has fewer."""
    counted = itertools.count()

    def trace(frame, event, _):
        frame.f_trace_opcodes = True
        if event == "opcode" and next(counted) == at:
            raise KeyboardInterrupt
        return trace if frame.f_code is Turns.give.__code__ else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        handed.give()
    except KeyboardInterrupt:
        return True
    finally:
        sys.settrace(before)
    return False


class Counter:
    def __init__(self):
        self.count, self.stopped = 0, False
        self.turns = Turns(self.run)

    def run(self):
        while not self.stopped:
            self.count += 1
            self.turns.hand_back()

    def stop(self):
        self.stopped = True
        self.turns.end()


@pytest.mark.parametrize("goes_on", [False, True])
def test_ctrl_c_at_any_instruction_leaves_the_turns_in_order(goes_on, monkeypatch):
    monkeypatch.setattr(turns, "_LAST_TURN_S", None)
    for at in itertools.count():
        counter = Counter()
        interrupted = give_until_interrupted(counter.turns, at)
        if goes_on:
            counter.turns.give()
            before = counter.count
            for number in range(1, 4):
                counter.turns.give()
                assert counter.count == before + number
        counter.stop()
        assert counter.turns.finished
        if not interrupted:
            break
    assert at > 10


def test_a_body_that_is_stuck_at_ctrl_c_is_left_behind(monkeypatch):
    monkeypatch.setattr(turns, "_LAST_TURN_S", 0)
    freed = threading.Event()
    stuck = Turns(freed.wait)

    class Interrupted:
        def get(self):
            raise KeyboardInterrupt

        def put(self, _):
            pass

    stuck._wake_caller = Interrupted()
    with pytest.raises(KeyboardInterrupt):
        stuck.give()
    stuck.end()
    assert not stuck.finished
    freed.set()
