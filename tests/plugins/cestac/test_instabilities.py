"""The seven kinds of instability, and the report."""

import inspect
from collections import Counter
from typing import Any

import numpy as np
import pytest

from truedigits_plugins.arithmetic.cestac import Cestac, InstabilityError


def counts(cestac: Cestac) -> dict[str, int]:
    return +Counter(cestac.instabilities)


def noise_of(cestac: Cestac) -> Any:
    return cestac.array(np.zeros(11), uncertainty=1e-3)


TRIGGERS = [
    ("multiplication", lambda noise: noise * noise[::-1]),
    ("multiplication", lambda noise: noise[:, None, None] @ noise[:, None, None]),
    ("division", lambda noise: 1 / noise),
    ("division", lambda noise: 1 % noise),
    ("power", lambda noise: noise**2),
    ("power", lambda noise: noise**5),
    ("power", lambda noise: noise**-3),
    ("power", lambda noise: 2**noise),
    ("branching", lambda noise: noise >= 0),
    ("branching", lambda noise: np.maximum(noise + 1, 1)),
    ("intrinsic", abs),
    ("intrinsic", lambda noise: np.floor(noise + 3)),
    ("intrinsic", lambda noise: [int(x + 3) for x in noise]),
    ("function", np.exp),
    ("function", np.sqrt),
    ("function", np.cbrt),
    ("cancellation", lambda noise: (noise + 100) - 100),
    ("cancellation", lambda noise: np.stack([noise + 100, np.full(11, -100)]).sum(0)),
]


@pytest.mark.parametrize("samples", [2, 3, 8])
@pytest.mark.parametrize(("kind", "trigger"), TRIGGERS)
def test_each_element_counts_once(samples: int, kind: str, trigger: Any) -> None:
    cestac = Cestac(samples=samples)
    trigger(noise_of(cestac))
    assert counts(cestac) == {kind: 11}


@pytest.mark.parametrize(("kind", "trigger"), TRIGGERS)
def test_a_kind_can_raise_or_be_switched_off(kind: str, trigger: Any) -> None:
    with pytest.raises(InstabilityError, match=f"{kind} at .*test_instabilities.py"):
        trigger(noise_of(Cestac(raise_on=kind)))
    cestac = Cestac(ignore=[kind])
    trigger(noise_of(cestac))
    assert counts(cestac) == {}
    assert f"Not looked for: {kind}" in cestac.report()


def test_exact_zeros_and_sound_operations_count_nothing() -> None:
    cestac = Cestac(raise_on="all")
    noise, zero, third = noise_of(cestac), cestac.array(0), cestac.array(1) / 3
    _ = noise * third, noise * zero, noise / third, third / zero, zero**2, np.sin(zero)
    _ = noise == 0, zero < 0, third - third, cestac.array(1 + 1e-9) - 1, noise - noise[::-1]
    assert cestac.report() == "No numerical instabilities."


@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize("samples", [2, 3, 30])
def test_the_fast_screens_miss_nothing(precision: str, samples: int) -> None:
    cestac, random = Cestac(precision, samples), np.random.default_rng(0)
    a = cestac.array(1, uncertainty=10 ** random.uniform(-16, 1, 20_000))
    b = cestac.array(1 + 10 ** random.uniform(-8, 0, 20_000)) / 3 * 3
    difference = a - b
    inexact = cestac.round_off(difference) > 0
    lost = (np.minimum(a.digits, b.digits) - difference.digits) * inexact
    assert 0 < np.sum(lost > 4 + 1e-9) <= counts(cestac)["cancellation"] <= np.sum(lost > 4 - 1e-9)
    _ = 1 / difference
    assert counts(cestac)["division"] == np.sum(difference.is_zero & inexact)


def test_quiet_counts_nothing_and_changes_no_bits() -> None:
    loud, silent = Cestac(), Cestac(raise_on="all")
    expected = 1 / noise_of(loud)
    with silent.quiet():
        with silent.quiet():
            noise = noise_of(silent)
        np.testing.assert_array_equal((1 / noise).samples, expected.samples)
    assert counts(silent) == {}
    with pytest.raises(InstabilityError):
        _ = 1 / noise


def test_the_report_names_the_lines() -> None:
    cestac = Cestac()
    x = cestac.array([1e-17, -1.0])
    line = inspect.stack()[0].lineno
    lost = np.sum(np.stack([x + 1, [-1, 5]]), axis=0)
    root = np.log(x)
    _ = np.sqrt(root + 1)
    report = cestac.report()
    assert f"1 at {__file__}:{line + 1}  lost = np.sum(" in report
    assert f"NaN first appeared at {__file__}:{line + 2}  root = np.log(x)" in report
    assert "trusted" not in report
    _ = 1 / lost
    assert "no digit count after it can be trusted" in cestac.report()


@pytest.mark.parametrize(
    "make",
    [
        lambda x: x - x,
        lambda x: 0 * x,
        lambda x: x / x,
        np.sin,
        lambda x: np.sqrt(-x),
        lambda x: x % 2,
    ],
)
def test_only_a_new_nan_is_reported(make: Any) -> None:
    cestac = Cestac(raise_on="nan")
    assert np.isnan(make(cestac.array(np.nan)))
    with pytest.raises(InstabilityError, match="nan at"):
        make(cestac.array(np.inf))


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("Overflow", lambda cestac: cestac.array(1e200) * 1e200),
        ("Overflow", lambda cestac: np.exp(cestac.array(800))),
        ("Overflow", lambda cestac: cestac.array(1e200) ** 2.5),
        ("Overflow", lambda cestac: cestac.array(np.full(2000, 1e154)) @ np.full(2000, 1e154)),
        ("Overflow", lambda cestac: cestac.array("1e400")),
        ("float32", lambda cestac: cestac.array(1) + np.ones(2, np.float32)),
        ("plain floats", lambda cestac: cestac.apply(np.sinc, cestac.array(0.5))),
    ],
)
def test_the_report_names_what_else_costs_digits(word, cause):
    cestac = Cestac(raise_on="all")
    cause(cestac)
    heading, notice, place = cestac.report().splitlines()
    assert heading == "No numerical instabilities." and word in notice
    assert f"{__file__}:{cause.__code__.co_firstlineno}" in place


def test_a_pole_is_no_overflow():
    cestac = Cestac()
    _ = np.log(cestac.array(0)), np.arctanh(cestac.array(1)), cestac.array(np.inf) + 1
    assert cestac.report() == "No numerical instabilities."
