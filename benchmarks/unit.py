"""A unit of time that moves with the machine: one accurate solve of a small ODE by SciPy."""

import time
import timeit

from scipy.integrate import solve_ivp


def unit_seconds():
    def oscillator():
        solve_ivp(lambda _, x: [x[1], -x[0]], (0, 20), [0, 1], "DOP853", rtol=1e-13, atol=1e-13)

    return min(timeit.repeat(oscillator, timer=time.process_time, number=1, repeat=5))
