import copy
import doctest
import pickle
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from truedigits.basics.errors import Error
from truedigits.samples import MAX_SAMPLES, Samples, read_samples

T = [0.0, 1.0, 2.0, 3.0]


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.permutations(range(8)))
def test_any_order_is_sorted_with_its_values_and_noise(order):
    t = np.array(order, dtype=float)
    samples = Samples(t, np.column_stack([t**2, -t]), noise=t / 10)
    assert samples.t.tolist() == list(range(8))
    assert np.array_equal(samples.values, np.column_stack([samples.t**2, -samples.t]))
    assert np.array_equal(samples.noise, samples.t / 10)


@pytest.mark.parametrize("noise", [0, 0.5, np.float32(0.25), np.array(2.0)])
def test_one_noise_is_kept_as_a_float(noise):
    samples = Samples(T, T, noise)
    assert type(samples.noise) is float
    assert samples.noise == noise
    assert not samples.noise_estimated


def test_samples_own_their_arrays():
    t = np.array(T)
    samples = Samples(t, t, t)
    t[:] = 9
    assert samples.t.tolist() == samples.values.tolist() == samples.noise.tolist() == T


@pytest.mark.parametrize(
    "clone", [lambda s: s, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))]
)
def test_samples_and_their_copies_cannot_change(clone):
    samples = clone(Samples(T, T, T, time_unit="hours"))
    assert samples.time_unit == "hours"
    for array in (samples.t, samples.values, samples.noise):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        samples.noise = 1.0


def test_printing_states_the_unit_and_the_source_of_the_noise():
    samples = Samples(T, T, 0.5, time_unit="days", time_origin=datetime(2024, 1, 31))
    assert repr(samples) == (
        "<Samples: 4 points, t from 0 to 3 days after 2024-01-31 00:00:00, noise 0.5 (given)>"
    )


@pytest.mark.parametrize(
    ("t", "values", "noise", "message"),
    [
        ([0, 1], [0, 1], 0, "Too few samples: 2"),
        ([], [], None, "Too few samples: 0"),
        (range(10**12), T, None, "limit is 100,000"),
        (np.arange(MAX_SAMPLES + 1), T, None, "100,001 entries"),
        (1.0, 1.0, None, "flat sequence"),
        (np.array(1.0), 1.0, None, "flat sequence"),
        (T, [0, 1, np.nan, 3], None, r"values\[2\] is nan"),
        ([0, 1, 2, np.inf], T, None, r"t\[3\] is inf"),
        ([-1e308, 0, 1, 1e308], T, None, "larger unit"),
        (T, [0, 1, 2j, 3], None, "complex"),
        (T, np.ma.array(T, mask=[0, 1, 0, 0]), None, "masked"),
        (T, [0, None, 2, 3], None, "None"),
        (T, ["0", "1", "2", "3"], None, "text"),
        (T, [[0], [1, 2], [3], [4]], None, "not an array"),
        ([0, 2, 1, 2], T, None, r"repeated, at t\[1\] and t\[3\]"),
        (T, T[:3], None, "length 4"),
        (T, [T, T], None, "Transpose"),
        (T, T, [0.1, 0.2], "one for each time"),
        (T, T, -0.1, "negative"),
        (T, T, np.nan, "not finite"),
        (np.arange(4).astype("datetime64[s]"), T, None, "elapsed time"),
        ([datetime(2024, 1, day) for day in range(1, 5)], T, None, "elapsed time"),
    ],
)
def test_bad_input_is_refused_with_its_cause(t, values, noise, message):
    with pytest.raises(Error, match=message):
        Samples(t, values, noise)


@pytest.mark.parametrize("public", [Samples, read_samples])
def test_docstring_example_runs(public):
    example = doctest.DocTestParser().get_doctest(
        public.__doc__, {public.__name__: public}, public.__name__, None, None
    )
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0


def test_import_leaves_openpyxl_out():
    code = "import sys, truedigits.samples; sys.exit('openpyxl' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
