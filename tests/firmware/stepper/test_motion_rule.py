"""A change of limit or speed may shorten or slow what is under way, never lengthen or reverse it.

Each change is judged at the pins, against a twin that has had the same history but for that change.
"""

from itertools import pairwise

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from intakt.stepper import rows
from intakt.stepper.travel import DRAINED_MS
from tests.support.drives import LOW, drive_of, pulsed, steps_of, top_speed

FASTEST, GENTLEST, HARDEST, LONGEST_JERK_MS = 4000, 40_000, 200_000, 20
ROOM, SWITCH_AT, STEEPEST = 1500, -1900, 2
# Up at 2, a dwell, and down at a half: periodic, and 50 higher each time.
CAM = {"BEGin": "3,500,1", "DATA": "0,0,2,1,0,100,200,0,1,0,200,200,-1,2,0", "END": "1422686426"}

AXES = st.sampled_from([0, 1])
PAUSES = st.sampled_from([0, 3, 20, 60, 110, 250])
PLACES = st.integers(-ROOM, ROOM)
SPEEDS = st.integers(1_000_000, FASTEST * 1000)
COMMANDS = st.one_of(
    st.tuples(st.just("move_to"), PLACES),
    st.tuples(st.just("move_by"), st.integers(-600, 600)),
    st.tuples(st.just("run_msps"), st.sampled_from([-1_000_000, 0, 1_000_000, 3_000_000])),
    st.tuples(st.just("define"), st.integers(-100, 100)),
    st.tuples(st.sampled_from(["stop", "abort", "clear", "home"]), st.just(1)),
)
OTHER_SETTINGS = st.one_of(
    st.tuples(st.just("acceleration_sps2"), st.integers(GENTLEST, HARDEST)),
    st.tuples(st.just("jerk_ms"), st.sampled_from([0, LONGEST_JERK_MS])),
    st.tuples(st.just("backlash"), st.sampled_from([0, 12])),
    st.tuples(st.just("home_high"), st.sampled_from([0, 1])),
    st.tuples(st.just("home_speed_msps"), st.integers(3_000_000, FASTEST * 1000)),
    st.tuples(st.just("mode"), st.sampled_from([0, 1])),
    st.tuples(st.just("wake_ms"), st.sampled_from([0, 30])),
    st.tuples(st.just("hold_percent"), st.sampled_from([0, 100])),
)


class Bench:
    """Two axes. The first has a switch, which its own steps press."""

    def __init__(self, history):
        self.drive = drive_of(
            pulsed(0, low_limit_pin=LOW),
            pulsed(2),
            speed=3000,
            acceleration=2 * GENTLEST,
            low_limit=-ROOM,
            high_limit=ROOM,
            home_speed_msps=3_000_000,
            home_travel=3000,
            home_position=-ROOM,
        )
        self.axes, self.pins, self.edges = self.drive.axes, [0, 0], []
        for word, text in CAM.items():
            self.drive.task.commands[f"CAM:LOAD:{word}"](text)
        for action in history:
            self.do(*action)

    def do(self, what, *arguments):
        """Returns whether it was taken."""
        try:
            getattr(self, what)(*arguments)
        except ValueError:
            return False
        finally:
            self.edges += self.drive.run(0)
        return True

    def command(self, index, name, value):
        self.axes[index].check(name, value)
        setattr(self.axes[index].inputs, name, value)

    def set(self, index, name, value):
        self.axes[index].apply(**{name: value})

    def line(self, x, y):
        line = next(each.controller for each in self.drive.task.stations if each.name == "LINE")
        line.inputs.x, line.inputs.y = x, y
        self.drive.run(0)
        line.check("go", 1)
        line.inputs.go = 1

    def cam(self, engaged):
        self.drive.task.commands["CAM:ENGage" if engaged else "CAM:RELease"]("HERE")

    def wait(self, duration_ms):
        while duration_ms > 0:
            slice_ms = min(duration_ms, 1 if self.pins[0] < SWITCH_AT + 100 else 16)
            duration_ms -= slice_ms
            for edge in (edges := self.drive.run(slice_ms)):
                self.pins[edge.axis] = edge.position
            self.edges += edges
            self.drive.switch(LOW, self.pins[0] <= SWITCH_AT)

    def rest(self):
        """Each axis's steps from now until all stand still, beginning with where it is."""
        starts, now_s, self.edges = list(self.pins), self.drive.now_ms / 1000, []
        while self.drive.task.moving():
            assert self.drive.now_ms < 1000 * (now_s + 30)
            self.wait(16)
        return [[(now_s, at), *steps_of(self.edges, n, at)] for n, at in enumerate(starts)]


def turns(steps):
    ways = [b[1] - a[1] for a, b in pairwise(steps)]
    return sum(a != b for a, b in pairwise(ways))


def braking_steps(axis):
    """The most that an axis can cover once told to brake, whatever its present speed."""
    acceleration = GENTLEST // (STEEPEST if axis.inputs.role else 1)
    late_s = (DRAINED_MS + LONGEST_JERK_MS) / 1000
    return FASTEST * late_s + FASTEST**2 / (2 * acceleration) + STEEPEST


class Motion(RuleBasedStateMachine):
    @initialize()
    def power_up(self):
        self.history = []
        self.bench = Bench([])

    def act(self, pause_ms, *action):
        taken = self.bench.do(*action)
        if not taken:
            assert Bench([*self.history, action]).rest() == Bench(self.history).rest()
        self.bench.do("wait", pause_ms)
        self.history += [action, ("wait", pause_ms)]

    def foresee(self, *action):
        """Where the action leads. It must add nothing to what would have happened without it."""
        changed = Bench([*self.history, action])
        with_it, without = changed.rest(), Bench(self.history).rest()
        homes = self.bench.axes[0].outputs.state == rows.HOMING
        for steps, others in zip(with_it, without, strict=True):
            # Limited jerk rounds off a turn. The switch is only pressed once a millisecond.
            slack = (STEEPEST * 5 if turns(others) or turns(without[0]) else 0) + 10 * homes
            places, allowed = [at for _, at in steps], [at for _, at in others]
            assert min(allowed) - slack <= min(places) <= max(places) <= max(allowed) + slack
            assert len(steps) <= len(others) + 4 * slack
        leads = [axis.inputs.role < rows.SLAVE for axis in self.bench.axes]
        for index in range(2):
            assert not leads[index] or turns(with_it[index]) <= turns(without[index])
        return changed, with_it, without

    @rule(index=AXES, command=COMMANDS, pause_ms=PAUSES)
    def command(self, index, command, pause_ms):
        self.act(pause_ms, "command", index, *command)

    @rule(index=AXES, place=PLACES, pause_ms=PAUSES)
    def move(self, index, place, pause_ms):
        bench = Bench(self.history)
        if bench.do("command", index, "move_to", place):
            bench.rest()
            outputs = bench.axes[index].outputs
            assert outputs.position == place or outputs.fault
        self.act(pause_ms, "command", index, "move_to", place)

    @rule(x=PLACES, y=PLACES, pause_ms=PAUSES)
    def line(self, x, y, pause_ms):
        self.act(pause_ms, "line", x, y)

    @rule(engaged=st.booleans(), place=PLACES, pause_ms=PAUSES)
    def cam(self, engaged, place, pause_ms):
        self.act(0, "cam", engaged)
        self.act(0, "set", 0, "speed_msps", self.bench.axes[1].settings.speed_msps // STEEPEST)
        self.act(pause_ms, "command", 0, "move_to", place)

    @rule(index=AXES, pause_ms=PAUSES)
    def stop(self, index, pause_ms):
        _, steps, _ = self.foresee("command", index, "stop", 1)
        assert len(steps[index]) <= braking_steps(self.bench.axes[index])
        self.act(pause_ms, "command", index, "stop", 1)

    @rule(index=AXES, way=st.sampled_from([-1, 1]), ahead=st.integers(-300, 1500), pause_ms=PAUSES)
    def limit(self, index, way, ahead, pause_ms):
        axis, name = self.bench.axes[index], "high_limit" if way > 0 else "low_limit"
        position, before = axis.outputs.position, getattr(axis.settings, name)
        limit = max(-ROOM, min(position + way * ahead, ROOM))
        changed, steps, without = self.foresee("set", index, name, limit)
        room, made = way * (limit - position), len(steps[index])
        if way * limit < way * before and getattr(changed.axes[index].settings, name) == limit:
            reached = max(way * (at - self.bench.pins[index]) for _, at in steps[index])
            would_reach = max(way * (at - self.bench.pins[index]) for _, at in without[index])
            homes = axis.outputs.state == rows.HOMING
            if room < 0 <= way * (self.tightest(index, way) - position):
                assert made <= braking_steps(axis)
            elif room > braking_steps(axis) and not homes:
                assert min(room, would_reach) - 12 <= reached <= room + 12
                assert way * changed.axes[index].outputs.position <= way * limit
        self.act(pause_ms, "set", index, name, limit)

    def tightest(self, index, way):
        """Of all the limits that this side has had."""
        name = "high_limit" if way > 0 else "low_limit"
        given = (action[3] for action in self.history if action[:3] == ("set", index, name))
        return way * min((way * limit for limit in given), default=ROOM)

    @rule(index=AXES, speed_msps=SPEEDS, pause_ms=PAUSES)
    def speed(self, index, speed_msps, pause_ms):
        changed, steps, without = self.foresee("set", index, "speed_msps", speed_msps)
        if self.bench.axes[index].outputs.state != rows.HOMING:
            slowed_s = steps[index][0][0] + 2 * braking_steps(self.bench.axes[index]) / FASTEST
            later = [step for step in steps[index] if step[0] > slowed_s]
            assert top_speed(later[::50]) <= 1.05 * speed_msps / 1000
            assert changed.pins == [others[-1][1] for others in without]
        self.act(pause_ms, "set", index, "speed_msps", speed_msps)

    @rule(index=AXES, setting=OTHER_SETTINGS, pause_ms=PAUSES)
    def other_setting(self, index, setting, pause_ms):
        self.foresee("set", index, *setting)
        self.act(pause_ms, "set", index, *setting)


TestMotion = Motion.TestCase
TestMotion.settings = settings(max_examples=30, stateful_step_count=10)
