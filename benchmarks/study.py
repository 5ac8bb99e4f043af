"""A year of SimBench's 1-MV-rural--2-sw at 15 minutes, and a study of 100 and of 1,000 buses.

pandapower runs its time series with `DiscreteTapControl`, without numba, over two days of the same
grid and supply; loading the grid is left out on both sides. The study's year tabulates all taps of
every step and runs the firmware, and the scenario's year runs it under SimPy on the bundled week of
that grid, repeated. The whole study and the two generated radial networks, over 90 days, are
commands in processes of their own. Times are CPU times, and memory is a process's peak.
"""

import json
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks import Row, UnavailableError
from benchmarks._command import Cost, command_cost

_CODE = "1-MV-rural--2-sw"
_BAND = (0.965, 1.055)
_YEAR_STEPS = 35_136
_PEER_STEPS = 192
_FEEDERS = 10


def _radial(buses: int) -> dict[str, Any]:
    """The same ten feeders of 10 km whatever their number of buses, as power-grid-model's JSON."""
    closed = {"from_status": 1, "to_status": 1}
    transformer = {"id": buses, "from_node": 0, "to_node": 1, "u1": 110e3, "u2": 20e3, "sn": 40e6}
    transformer |= {"uk": 0.12, "pk": 16e4, "i0": 0, "p0": 0, "winding_from": 1, "winding_to": 1}
    transformer |= {"clock": 0, "tap_side": 0, "tap_min": -9, "tap_max": 9, "tap_size": 1650}
    km = 10 * _FEEDERS / buses
    cable = closed | {"r1": 0.2 * km, "x1": 0.12 * km, "c1": 0, "tan1": 0}
    load = {"status": 1, "type": 0, "p_specified": 20e6 / buses, "q_specified": 6e6 / buses}
    solar = load | {"p_specified": 100e6 / buses, "q_specified": 0}
    fed = range(2, buses)
    data = {
        "node": [{"id": bus, "u_rated": 20e3 if bus else 110e3} for bus in range(buses)],
        "transformer": [closed | transformer | {"tap_pos": 0}],
        "source": [{"id": buses + 1, "node": 0, "status": 1, "u_ref": 1.025}],
        "line": [
            cable | {"id": buses + bus, "from_node": max(1, bus - _FEEDERS), "to_node": bus}
            for bus in fed
        ],
        "sym_load": [load | {"id": 2 * buses + bus, "node": bus} for bus in fed],
        "sym_gen": [solar | {"id": 3 * buses + bus, "node": bus} for bus in fed[::5]],
    }
    return {"version": "1.0", "type": "input", "is_batch": False, "attributes": {}, "data": data}


def _radial_cost(buses: int, folder: Path) -> Cost:
    (folder / "grid.json").write_text(json.dumps(_radial(buses)), "utf-8")
    return command_cost("study", folder / "grid.json", "--days", 90, "--out", folder)


def _seconds_a_step(work: Callable[[], object], steps: int) -> float:
    start = time.process_time()
    work()
    return (time.process_time() - start) / steps


def _study_step_s(net: Any) -> float:
    from intakt_sim.oltc.grids.network import GridNetwork
    from intakt_sim.oltc.grids.pandapower_grid import from_pandapower
    from intakt_sim.oltc.grids.pandapower_tables import Tables
    from intakt_sim.oltc.grids.supply import Supply
    from intakt_sim.oltc.study.firmware import Link, commissioned, run_firmware
    from intakt_sim.oltc.study.year import Band, tabulate

    network, band = GridNetwork(from_pandapower(Tables(_CODE, net)), Supply(), 1), Band(*_BAND)
    regulator = commissioned(network, band, {})
    return _seconds_a_step(
        lambda: run_firmware(tabulate(network, band, _YEAR_STEPS), regulator, Link(), 1),
        _YEAR_STEPS,
    )


def _scenario_step_s() -> float:
    from intakt_sim.catalogue import load_scenario
    from intakt_sim.scenario import Context

    scenario = load_scenario("oltc").scenario
    year = scenario.model_copy(update={"duration": _YEAR_STEPS * 900.0, "baseline": None})
    return _seconds_a_step(lambda: year.run(Context()), _YEAR_STEPS)


def _pandapower_step_s(net: Any) -> float:
    import pandas
    import simbench
    from pandapower.control import ConstControl, DiscreteTapControl
    from pandapower.timeseries import DFData, OutputWriter, run_timeseries

    from intakt_sim.oltc.grids.supply import Supply

    net.trafo["tap_changer_type"] = "Ratio"
    simbench.apply_const_controllers(net, simbench.get_absolute_values(net, True))
    supply = DFData(pandas.DataFrame({"supply": Supply().series(_PEER_STEPS, 1, 1.025)}))
    ConstControl(net, "ext_grid", "vm_pu", net.ext_grid.index[0], "supply", supply)
    DiscreteTapControl(net, list(net.trafo.index), 1.0, 1.02)
    OutputWriter(net, log_variables=[("res_bus", "vm_pu")])
    return _seconds_a_step(
        lambda: run_timeseries(net, range(_PEER_STEPS), verbose=False, numba=False), _PEER_STEPS
    )


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (_radial_cost(buses, Path(folder)) for buses in (100, 1000))
        goal = "at most 10 times"
        yield Row("1,000 buses: time", f"{large.cpu_s:.0f} s", f"100: {small.cpu_s:.0f} s", goal)
        yield Row(
            "1,000 buses: memory", f"{large.peak_mb:.0f} MB", f"100: {small.peak_mb:.0f} MB", goal
        )
        if not find_spec("simbench"):
            raise UnavailableError("install intakt[grids] for pandapower and SimBench")
        whole = command_cost("study", f"simbench:{_CODE}", "--band", *_BAND, "--out", folder)
    yield Row("A whole study", f"{whole.cpu_s:.0f} s, {whole.peak_mb:.0f} MB", "", "under 120 s")

    import simbench

    net = simbench.get_simbench_net(_CODE)
    ours = {"study": _study_step_s(net), "scenario": _scenario_step_s()}
    with warnings.catch_warnings(action="ignore"):
        peer_s = _pandapower_step_s(net)
    for name, step_s in ours.items():
        yield Row(
            f"A step of a {name}'s year",
            f"{step_s * 1e3:.2f} ms ({peer_s / step_s:.0f} times faster)",
            f"pandapower {peer_s * 1e3:.0f} ms",
            "100 times faster",
        )
