"""How far a case's solution is from satisfying its text, by quadrature and differences alone."""

from functools import cache, partial
from itertools import pairwise

import numpy as np

from tests.written.formulas import function, mp
from tests.written.sums import exactly


@cache
def _rule(density):
    """Tanh-sinh on [0, 1], to within 1e-115 of the ends: enough for a power of -0.7."""
    nodes = [mp.mpf(k) / density for k in range(-int(5.15 * density), int(5.15 * density) + 1)]
    places = [1 / (1 + mp.exp(-mp.pi * mp.sinh(u))) for u in nodes]
    pairs = zip(places, nodes, strict=True)
    return [(x, mp.pi * mp.cosh(u) * x * (1 - x) / density) for x, u in pairs]


def residual(case, t, density=8):
    """The worst mismatch of the two sides at t, and of the initial values, relative to size."""
    start, end = map(exactly, case.interval)
    t, step = mp.mpf(t), (end - start) * mp.mpf(10) ** -24

    def quadrature(f, lower, upper, now):
        splits = [start + cut for cut in case.cuts] + [now - lag for lag in case.lags]
        ends = [lower]
        for split in sorted(splits):
            if ends[-1] + step < split < upper - step:
                ends.append(split)
        return mp.fsum(
            (b - a) * weight * f(a + (b - a) * x)
            for a, b in pairwise([*ends, upper])
            for x, weight in _rule(density)
        )

    def integral(f, lower=start, upper=t):
        lower, upper = (min(max(limit, start), t) for limit in (lower, upper))
        return quadrature(f, lower, upper, t) if lower < upper else 0

    def derivative(f, n, z, h=step):
        # Forwards, so as never to look before the start.
        signed = ((-1) ** (n - k) * mp.binomial(n, k) * f(z + k * h) for k in range(n + 1))
        return mp.fsum(signed) / h**n

    def caputo(v, order):
        """Riemann and Liouville's derivative of v less its Taylor polynomial."""
        n = int(mp.ceil(order))
        taylor = [c / mp.factorial(k) for k, c in enumerate(initial[v])]

        def rest(s):
            return v(s) - mp.fsum(c * (s - start) ** k for k, c in enumerate(taylor[:n]))

        def smoothed(z):
            return quadrature(lambda s: (z - s) ** (n - order) * rest(s), start, z, t)

        return derivative(smoothed, n + 1, t) / mp.gamma(n + 1 - order)

    names = {"integral": integral, "caputo": caputo}
    for name, value in case.given.items():
        twin = case.twins.get(name)
        names[name] = function(twin, variable="z") if twin else exactly(value)
    initial, mismatches = {}, []
    for name, formula in case.solutions.items():
        v = names[name] = cache(partial(_from_start, function(formula), start))
        names |= {f"{name}_{n}": partial(derivative, v, n) for n in (1, 2, 3)}
        initial[v] = [exactly(c) for c in np.atleast_1d(case.initial.get(name, [])).tolist()]
        for n, value in enumerate(initial[v]):
            # A power just above n makes this difference converge slowly, hence the tiny step.
            found = derivative(v, n, start, (end - start) * mp.mpf(10) ** (-130 // max(n, 1)))
            size = abs(value) + abs(v(t)) / (end - start) ** n
            mismatches.append(abs(found - value) / size)
    for line in case.text:
        left, right = (function(side, names)(t) for side in line.split(" = "))
        # Terms are of size about 1, and both sides may be 0.
        mismatches.append(abs(left - right) / max(1, abs(left)))
    return float(max(mismatches))


def _from_start(v, start, z):
    return v(z) if z >= start else mp.zero
