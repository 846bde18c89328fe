"""Streams in other processes: each has coins of its own, and all replay from the seed."""

import base64
import multiprocessing
import pickle
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from truedigits_plugins import Cestac

X = np.full(300, 1e9)


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        yield executor


def roots(pool, **options):
    x = Cestac(**options).array(X)
    return list(pool.map(np.sqrt, [x + 1, x, x]))


def test_workers_toss_their_own_coins_and_replay(pool):
    above, first, second = roots(pool, guard=False)
    assert 0.4 < np.mean(first.samples != second.samples) < 0.6
    assert np.mean((above - first).digits < 9) > 0.6
    for again, before in zip(roots(pool, guard=False), (above, first, second), strict=True):
        np.testing.assert_array_equal(again.samples, before.samples)
    assert (roots(pool, guard=False, seed=1)[1].samples != first.samples).any()


def test_results_from_workers_claim_no_false_digit(pool):
    above, below, _ = roots(pool)
    difference = above - below
    error = abs(difference.value * (np.sqrt(X + 1) + np.sqrt(X)) - 1)
    assert (difference.digits < -np.log10(error)).all()


def test_an_arithmetic_that_is_sent_has_its_own_coins_too(pool):
    cestac = Cestac()
    first, second = pool.map(Cestac.array, [cestac] * 2, [["0.1"] * 100] * 2)
    assert (first.samples != second.samples).any()
    assert (first - second + cestac.array(0)).is_zero.all()


def test_what_workers_count_comes_home_once(pool):
    cestac = Cestac()
    noise = cestac.array(np.zeros(7), uncertainty=1)
    _ = 1 / noise
    results = list(pool.map(np.reciprocal, [noise] * 2))
    pool.submit(np.negative, results[0]).result()
    assert cestac.instabilities["division"] == 21


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="No fork.")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_children_do_not_replay_their_parent():
    def run():
        context, x = multiprocessing.get_context("fork"), Cestac().array(X)
        _ = x + 1
        queue, found = context.SimpleQueue(), []
        for _ in range(2):
            child = context.Process(target=lambda: queue.put(np.sqrt(x).samples.tobytes()))
            child.start()
            found.append(queue.get())
            child.join()
        return [*found, np.sqrt(x).samples.tobytes()]

    assert len(set(run())) == 3
    assert run() == run()


def test_a_pickle_from_the_first_release_opens():
    """It holds `Cestac(seed=2)` and its `1 / ((array([1e-17, 1]) + 1) - 1)`, from 5ea30ce."""
    text = (Path(__file__).parents[2] / "data/cestac_pickle.txt").read_text()
    cestac, x = pickle.loads(zlib.decompress(base64.b64decode(text)))
    assert (cestac.seed, cestac.guard, cestac.instabilities["division"]) == (2, False, 1)
    assert (x + cestac.array(1)).value[1] == 2
