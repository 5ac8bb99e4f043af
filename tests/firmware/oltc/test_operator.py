"""Each of the regulator's functions, with the learner on and off: the operator outranks it."""

import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intakt.oltc import rows
from intakt.oltc.reactive import ReactiveControl
from intakt_design.parameters import raw_changes
from tests.support.telemetry import DAY, Network

STEP = 150
WIDE = {"network_low_bp": 8500, "network_high_bp": 11500, "half_band_max_bp": 900}

supplies = st.integers(9700, 10300)
each_way = pytest.mark.parametrize("mode", ["off", "learn", "load", "meters", "stale"])


@pytest.fixture(scope="module")
def sites():
    """Regulators that have lived for days, in a network whose limits are far away."""
    made = {
        "off": Network(online_mode=rows.MODE_OFF, **WIDE),
        "learn": Network(**WIDE),
        "load": Network(online_mode=rows.MODE_LOAD, budget_per_day=1, **WIDE),
        "meters": Network(meters=2, **WIDE),
    }
    for network in made.values():
        network.live(4 * DAY)
    made["stale"] = copy.deepcopy(made["learn"]).live(DAY, lambda *_: None)
    assert [n.state for n in made.values()] == ["fixed", "learning", "load", "learning", "stale"]
    assert all(n.outputs.width_bp > 250 for mode, n in made.items() if mode != "off")
    return made


def settled(sites, mode, supply, power=2000):
    site = copy.deepcopy(sites[mode])
    site.past.clear()
    site.run(600, supply, power_bp=power, reactive_bp=0, current_bp=abs(power)).taps.clear()
    return site


def ordered(site, **changes):
    site.own.apply(**raw_changes(rows.Settings, changes))
    return site


def off_by(site, setpoint):
    return abs(site.inputs.voltage_bp - setpoint)


@each_way
@settings(max_examples=10)
@given(supply=supplies, group=st.sampled_from([(2, 9750), (3, 9500)]))
def test_a_voltage_reduction_is_carried_out_held_and_undone(sites, mode, supply, group):
    site = ordered(settled(sites, mode, supply), **{"group.select": group[0]}).run(300)
    assert off_by(site, group[1]) <= 100 and not site.outputs.held
    assert off_by(site.run(300, supply + 300), group[1]) <= 100
    ordered(site, **{"group.select": 1}).run(300, power_bp=0)
    assert off_by(site, 10000) <= 100


@each_way
@settings(max_examples=10)
@given(supply=supplies, setpoint=st.integers(97, 104).filter(lambda x: x != 100))
def test_a_new_setpoint_is_reached(sites, mode, supply, setpoint):
    site = ordered(settled(sites, mode, supply, power=0), setpoint=setpoint)
    errors = [off_by(site.run(15), 100 * setpoint) for _ in range(16)]
    assert min(errors) <= 100


@each_way
@settings(max_examples=10)
@given(supply=supplies, inner=st.sampled_from([70, 100]), r=st.integers(-10, 10))
def test_an_order_has_its_line_drop_and_inner_band(sites, mode, supply, inner, r):
    changes = {
        "group.select": 3,
        "band.width": 3,
        "band.inner": inner,
        "ldc.mode": "rx",
        "ldc.r": r,
        "limit.sequence": 20,
    }
    site = ordered(settled(sites, mode, supply + 400), **changes).run(300)
    wanted = 9500 + 100 * r * 2000 / site.inputs.voltage_bp
    assert site.outputs.setpoint_bp == pytest.approx(wanted, abs=1)
    assert off_by(site, wanted) <= 1.5 * inner + 1


@each_way
@settings(max_examples=10)
@given(supply=supplies, reverse=st.sampled_from(["block", "neutral", "separate"]))
def test_reverse_power_modes(sites, mode, supply, reverse):
    site = settled(sites, mode, supply)
    before = site.inputs.position
    ordered(site, **{"reverse.mode": reverse, "reverse.setpoint": 97, "tap.neutral": 8})
    site.run(400, supply + 200, power_bp=-3000)
    if reverse == "separate":
        assert off_by(site, 9700) <= 100
    else:
        assert site.inputs.position == (before if reverse == "block" else 8)


@each_way
@settings(max_examples=10)
@given(supply=supplies, goal=st.integers(6, 13), control=st.sampled_from(["manual", "remote"]))
def test_tap_commands_are_obeyed_and_left_alone(sites, mode, supply, goal, control):
    site = ordered(settled(sites, mode, supply), mode=control, **{"online.low": 99})
    site.run(800, goto=goal)
    assert (site.inputs.position, site.refused) == (goal, "none")
    site.run(1200, site.voltage + 9600 - site.inputs.voltage_bp)
    assert site.inputs.position == goal if control == "manual" else site.inputs.voltage_bp >= 9900


@each_way
@settings(max_examples=10)
@given(
    supply=supplies, apart=st.integers(2, 6), method=st.sampled_from(["reactance", "circulating"])
)
def test_parallel_changers_come_within_a_tap_in_five_minutes(sites, mode, supply, apart, method):
    changes = {"parallel.mode": method, "parallel.tangent": 0, "mode": "manual"}
    pair = [ordered(settled(sites, mode, supply), **changes) for _ in "ab"]
    for site, position in zip(pair, (10 - apart // 2, 10 + apart - apart // 2), strict=True):
        ordered(site.run(300, goto=position), mode="auto").effect = 0
    for _ in range(300 // 5):
        positions = [site.inputs.position for site in pair]
        busbar = supply + STEP * (sum(positions) - 20) // 2
        for site, own, other in zip(pair, positions, reversed(positions), strict=True):
            # Two transformers of 12 % each.
            site.run(5, busbar, reactive_bp=STEP * (own - other) * 100 // 24, share_bp=0)
    assert abs(pair[0].inputs.position - pair[1].inputs.position) <= 1


@each_way
@settings(max_examples=10)
@given(past=st.integers(1, 300), curve=st.sampled_from(["definite", "inverse"]))
def test_the_delay_runs_from_the_edge_of_the_zone_in_force(sites, mode, past, curve):
    site = ordered(settled(sites, mode, 10000), **{"delay.curve": curve, "online.band.max": 3})
    site.run(0)
    bottom = site.outputs.setpoint_bp - site.outputs.width_bp // 2
    began = site.now_ms / 1000
    site.run(61, site.voltage + bottom - past - site.inputs.voltage_bp)
    expected = 60 / (1 + past / 100) if curve == "inverse" else 60
    assert site.taps[0][0] - began == pytest.approx(expected, rel=0.07)


@each_way
@pytest.mark.parametrize(
    ("inputs", "changes", "block"),
    [
        ({"inhibit": 1}, {}, "inhibit"),
        ({"current_bp": 16000}, {}, "overcurrent"),
        ({}, {"tap.highest": 2, "tap.neutral": 1}, "toplimit"),
        ({}, {"limit.under": 95, "limit.low": 96}, "undervoltage"),
    ],
)
def test_blocks_hold(sites, mode, inputs, changes, block):
    site = ordered(settled(sites, mode, 10000), **changes, **{"online.low": 95})
    site.run(300, site.voltage + 9000 - site.inputs.voltage_bp, **inputs)
    assert (site.block, site.taps) == (block, [])


@each_way
def test_a_fast_return_does_not_wait_for_the_zone(sites, mode):
    site = settled(sites, mode, 10000)
    site.run(8, site.voltage + 11400 - site.inputs.voltage_bp)
    assert site.inputs.voltage_bp == 11400 - STEP


@each_way
@settings(max_examples=10)
@given(supply=supplies, demand=st.integers(600, 2500))
def test_banks_supply_the_load_and_cause_no_tap(sites, mode, supply, demand):
    site, banks = settled(sites, mode, supply), ReactiveControl()
    site.run(300, reactive_bp=demand).taps.clear()
    banks.inputs.banks, lowest, zone = 5, site.outputs.lowest_bp, site.outputs.setpoint_bp
    banks.apply(source_x_bp=400)
    for _ in range(120):
        banks.follow(site.own)
        banks.step(5000)
        banks.advise(site.own)
        supplied = 500 * banks.outputs.closed.bit_count()
        site.run(5, supply + supplied * 4 // 100, reactive_bp=demand - supplied)
    assert site.taps == [] and (supplied > 0 or banks.outputs.block)
    assert site.outputs.setpoint_bp == pytest.approx(zone, abs=10)
    assert mode in ("off", "load") or site.outputs.lowest_bp >= lowest - 5


@pytest.mark.parametrize("mode", ["learn", "meters"])
@settings(max_examples=20)
@given(supply=supplies, power=st.integers(0, 4500))
def test_the_networks_limit_holds_an_order_back_and_a_row_says_so(sites, mode, supply, power):
    site = ordered(settled(sites, mode, supply, power), **{"online.low": 96, "group.select": 3})
    lowest = site.run(300).inputs.voltage_bp - power * 4 // 100
    assert 9600 - 10 <= lowest < 9600 + 2 * 83 + 100
    assert site.outputs.held == rows.HELD_BY_LOW
    ordered(site, **{"online.low": 85, "online.high": 92}).run(0)
    assert site.outputs.held == rows.HELD_BY_HIGH
    assert ordered(site, **{"online.high": 110}).run(0).outputs.held == 0


def test_a_bank_does_not_move_the_estimate_of_a_network_that_drops_with_q():
    site = Network(**WIDE)
    for hour in range(200):
        q = 300 * (hour % 7)
        site.run(3600, 10000, reactive_bp=q).run(0, remote_low_bp=10000 - q // 10)
    before = site.run(0, reactive_bp=1500).outputs.lowest_bp
    assert before == pytest.approx(10000 - 150, abs=10)
    assert site.run(0, reactive_bp=500, supplied_bp=1000).outputs.lowest_bp == before
