"""`Cestac` itself: options, streams, and what a solver asks of it."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
from scipy import special

import truedigits as td
from truedigits_plugins.arithmetic.cestac import Cestac, InstabilityError


def run(cestac: Cestac, steps: int = 5) -> bytes:
    x = cestac.array(np.linspace(1, 2, 30))
    for _ in range(steps):
        x = np.exp(x / 7) + 0.1
    return bytes(x.samples.tobytes())


def test_a_seed_replays_and_others_differ() -> None:
    cestac = Cestac(seed=5)
    first = run(cestac)
    assert first != run(cestac)
    assert first == run(Cestac(seed=5)) == run(cestac.fresh()) == run(Cestac().fresh(5))
    assert len({run(Cestac(seed=seed)) for seed in (0, 1, 2, 2**64, 2**200)}) == 5


def test_the_stream_does_not_repeat() -> None:
    one = Cestac().array(np.ones(64))
    assert len({(one / 3).samples.tobytes() for _ in range(20_000)}) == 20_000


def test_threads_do_not_disturb_each_other() -> None:
    def long_run(seed: int) -> bytes:
        return run(Cestac(seed=seed), 3000)

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(long_run, (1, 2))) == [long_run(1), long_run(2)]


def test_fresh_keeps_the_options_and_clears_the_counts() -> None:
    cestac = Cestac("single", 4, 7, ignore="power")
    _ = (cestac.array(1e-9) + 1) - 1
    fresh = cestac.fresh(8)
    assert repr(fresh) == "Cestac(precision='single', samples=4, seed=8, ignore=('power',))"
    assert (sum(cestac.instabilities.values()), sum(fresh.instabilities.values())) == (1, 0)
    assert (fresh.bits, fresh.seed, len(fresh.instabilities)) == (24, 8, 7)


def test_a_pickle_goes_on_from_the_same_place() -> None:
    cestac = Cestac(seed=3)
    _ = (cestac.array(1e-17) + 1) - 1
    copy = pickle.loads(pickle.dumps(cestac))
    assert (repr(copy), copy.report(), run(copy)) == (repr(cestac), cestac.report(), run(cestac))


@pytest.mark.parametrize(
    "options",
    [
        *({"precision": bad} for bad in ("half", 64, ["double"])),
        *({"samples": bad} for bad in (1, 2.5, "3")),
        *({"seed": bad} for bad in (-1, 0.5, None, True)),
        {"ignore": "everything"},
        {"raise_on": [3]},
        {"ignore": "power", "raise_on": "all"},
    ],
)
def test_bad_options(options: dict[str, Any]) -> None:
    with pytest.raises(td.Error, match=next(iter(options))):
        Cestac(**options)


@pytest.mark.parametrize(
    "bad",
    ["pi", "1/0", None, 1j, np.array([1j]), [[1, 2], [3]], {}, np.ones(2).view(np.ma.MaskedArray)],
)
def test_bad_input(bad: Any) -> None:
    with pytest.raises(td.Error):
        Cestac().array(bad)


@pytest.mark.parametrize("bad", [-1, np.nan, "much"])
def test_bad_uncertainty(bad: Any) -> None:
    with pytest.raises(td.Error, match="uncertainty"):
        Cestac().array(1, uncertainty=bad)


@pytest.mark.parametrize("mix", [np.add, np.less, np.dot, lambda x, y: np.stack([x, y])])
def test_two_arithmetics_do_not_mix(mix: Any) -> None:
    with pytest.raises(td.Error, match="two different"):
        mix(Cestac().array([1]), Cestac().array([1]))


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(
    "function",
    [
        lambda t, s: special.j0(t - s),
        lambda t, s: np.sinc(t - s),
        lambda t, s: np.array([[t * s, t - s]]),
        lambda t, s: np.asarray(t - s, float),
    ],
)
def test_apply_falls_back_to_each_sample(precision: str, function: Any) -> None:
    cestac = Cestac(precision)
    t, s = np.array([[1.0], [2.0]]), np.array([0.25, 0.5, 0.75])
    result = cestac.apply(function, cestac.array(t), cestac.array(s))
    np.testing.assert_allclose(result.value, function(t, s), 4 * 2.0**-cestac.bits, strict=True)
    assert np.all(cestac.round_off(result) > 0)


def test_apply_carries_uncertainty_and_keeps_nesting() -> None:
    cestac = Cestac()
    t = cestac.array([1.0, 2.0], uncertainty=1e-6)
    [[bessel, one]] = cestac.apply(lambda t: [[special.j0(t), 1]], t)
    np.testing.assert_allclose(cestac.round_off(bessel), 1e-6 * special.j1([1, 2]), rtol=1e-4)
    assert list(one.samples) == [1, 1, 1]


def test_apply_lets_other_errors_through() -> None:
    cestac = Cestac(raise_on="nan")
    with pytest.raises(InstabilityError):
        cestac.apply(np.log, cestac.array(-1))
    with pytest.raises(TypeError, match="argument"):
        cestac.apply(lambda: 0, cestac.array(1))
