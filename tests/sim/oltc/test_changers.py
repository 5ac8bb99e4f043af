"""The changers' own safety rules: each must be able to fail."""

import pytest
import simpy

from intakt_sim.oltc.plants.changers import MotorDrive, ThyristorChanger


def play(make, position, actions):
    env, broken = simpy.Environment(), []
    changer = make(env, position, 19, lambda: None, broken.append)
    act = changer.press if isinstance(changer, MotorDrive) else changer.gate
    for at_s, *arguments in actions:
        env.run(until=1 + at_s)
        act(*arguments)
    env.run()
    return changer.position, " ".join(broken)


def motor(*common):
    return MotorDrive(*common, drive_time_s=5)


def thyristors(*common):
    return ThyristorChanger(*common, next_zero_s=lambda now_s: 1.010)


@pytest.mark.parametrize(
    ("start", "actions", "end", "rule"),
    [
        (10, [(0, 1, True), (1, 1, False)], 11, ""),
        (10, [(0, 1, True), (0.01, 1, False)], 10, ""),
        (10, [(0, -1, True), (60, -1, False)], 9, ""),
        (10, [(0, 1, True), (0.5, -1, True)], 11, "raise and lower were on together"),
        (10, [(0, 1, True), (1, 1, False), (2, 1, True)], 11, "while the motor was running"),
        (19, [(0, 1, True)], 19, "past position 19"),
    ],
)
def test_motor_drive(start, actions, end, rule):
    position, broken = play(motor, start, actions)
    assert position == end
    assert rule in broken if rule else not broken


@pytest.mark.parametrize(
    ("fired_s", "rule"), [(0.0099, "conducted together"), (0.01005, "had recovered"), (0.0102, "")]
)
def test_a_thyristor_conducts_until_its_current_zero(fired_s, rule):
    _, broken = play(thyristors, 5, [(0, 5, True), (0.001, 5, False), (fired_s, 8, True)])
    assert rule in broken if rule else not broken
