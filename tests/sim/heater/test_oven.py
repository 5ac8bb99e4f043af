"""The oven against independent solutions of its equations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from benchmarks._ovens import TcLab
from intakt_sim.heater.oven import Oven, OvenPlant


def test_with_walls_and_a_lag_it_is_pypis_model_of_the_tclab():
    plant = OvenPlant(gain=59.94, tau=14.286, walls=58.33, walls_tau=20, lags=[140], dead_time=0)
    oven, lab = Oven(plant, 21), TcLab(1)
    for second in range(600):
        assert oven.celsius(second) == pytest.approx(lab.look(second)[0], abs=0.04)
        power = second // 70 % 3 / 2
        oven.drive(second, power)
        lab.heat(second, power)


def test_radiation_dead_time_and_lags_agree_with_scipy():
    def rates(time_s, state):
        chamber, element, sensor = state
        radiated = ((chamber + 273.15) ** 4 - 293.15**4) / (423.15**4 - 293.15**4) * 130
        heat = 300 * (10 <= time_s < 1510) - 0.6 * (chamber - 20) - 0.4 * radiated
        return heat / 600, (chamber - element) / 15, (element - sensor) / 15

    times_s = np.arange(0, 1500, 37.0)
    solved = solve_ivp(rates, (0, 1500), [20] * 3, t_eval=times_s, max_step=0.5, rtol=1e-8)
    oven = Oven(OvenPlant(dead_time=10, lags=[15, 15], radiated=40), 20)
    oven.drive(0, 1)
    assert [oven.celsius(at) for at in times_s] == pytest.approx(solved.y[2], abs=0.06)


def test_how_often_it_is_looked_at_changes_nothing():
    often, once = (Oven(OvenPlant(), 20) for _ in range(2))
    for oven in (often, once):
        oven.drive(0.3, 1)
    assert [often.celsius(at / 7) for at in range(701)][-1] == pytest.approx(once.celsius(100))
    assert once.celsius(100) == pytest.approx(320 - 300 * np.exp(-79.7 / 600))
