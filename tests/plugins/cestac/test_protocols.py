"""Stochastic arrays act as NumPy's own do.

The data are small whole numbers, so that most results are exact and every sample must match.
"""

import copy
import operator
import pickle
from typing import Any

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as hnp

import truedigits as td
from truedigits_plugins.arithmetic.cestac import Cestac, StochasticArray

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
arithmetics = st.builds(
    Cestac, st.sampled_from(["double", "single"]), st.sampled_from([2, 3, 3, 5])
)


def whole(*shape: int) -> Any:
    return np.random.default_rng(shape).integers(-9, 10, shape).astype(float)


def assert_same(result: Any, expected: Any) -> None:
    assert isinstance(result, StochasticArray)
    assert result.shape == np.shape(expected)
    for sample in result.samples:
        np.testing.assert_array_equal(sample, expected)


def scrambled(cestac: Cestac, x: Any, layout: int) -> Any:
    """The same numbers in another layout in memory."""
    if layout == 0 or x.ndim == 0:
        return cestac.array(x)
    if layout == 1:
        return cestac.array(x.T).T
    return cestac.array(np.repeat(x[..., ::-1], 2, axis=-1))[..., ::-2]


layouts = st.integers(0, 2)


@quick
@given(
    arithmetics,
    hnp.mutually_broadcastable_shapes(num_shapes=2, max_dims=4, min_side=0, max_side=11),
    layouts,
    layouts,
)
def test_broadcasting_in_any_layout(cestac: Cestac, shapes: Any, left: int, right: int) -> None:
    a, b = (whole(*shape) for shape in shapes.input_shapes)
    x, y = scrambled(cestac, a, left), scrambled(cestac, b * 3, right)
    assert_same(x - y, a - b * 3)
    assert_same(a - y, a - b * 3)
    assert_same(x * b, a * b)
    np.testing.assert_array_equal(x < y, a < b * 3)


@quick
@given(
    arithmetics,
    hnp.mutually_broadcastable_shapes(signature=np.matmul.signature, max_dims=2, max_side=10),
    layouts,
    layouts,
)
def test_matmul_in_any_layout(cestac: Cestac, shapes: Any, left: int, right: int) -> None:
    a, b = (whole(*shape) for shape in shapes.input_shapes)
    assert_same(scrambled(cestac, a, left) @ scrambled(cestac, b, right), a @ b)
    assert_same(a @ scrambled(cestac, b, right), a @ b)


@pytest.mark.parametrize("shape", [(3, 1500, 1), (2, 130, 20), (9, 70, 9), (2, 2, 700), (2, 0, 3)])
def test_products_longer_than_a_tile(shape: tuple[int, int, int]) -> None:
    a, b, cestac = whole(*shape[:2]), whole(*shape[1:]), Cestac()
    assert_same(cestac.matmul(cestac.array(a), cestac.array(b)), a @ b)
    assert_same(cestac.array(b).sum(0), b.sum(0))


@quick
@given(st.data(), hnp.array_shapes(min_dims=1, max_dims=4, max_side=4))
def test_basic_indexing(data: st.DataObject, shape: tuple[int, ...]) -> None:
    check_indexing(whole(*shape), data.draw(hnp.basic_indices(shape, allow_newaxis=True)))


@pytest.mark.parametrize(
    "key",
    [
        [2, 0],
        np.s_[:, [1, 0]],
        np.s_[[0, 1], :, [2, 1]],
        np.s_[1, :, [2, 1]],
        np.s_[[[0], [1]], [0, 2]],
        np.s_[[0, 1], ..., [2, 1]],
        np.s_[..., [True, False, True]],
        whole(3, 3, 3) > 0,
        np.s_[whole(3, 3) > 0, None],
    ],
)
def test_advanced_indexing(key: Any) -> None:
    check_indexing(whole(3, 3, 3), key)


def check_indexing(a: Any, key: Any) -> None:
    x = Cestac().array(a)
    assert_same(x[key], a[key])
    x[key], a[key] = x[key] * 2, a[key] * 2
    assert_same(x, a)
    row = whole(*np.shape(a[key])[-1:])
    x[key] = a[key] = row
    assert_same(x, a)


CALLS = [
    *(operator.neg, operator.pos, abs, np.sign, np.square, np.ravel, np.transpose, np.copy),
    *(np.sum, np.cumsum, np.min, np.max, np.flip, np.ones_like, np.zeros_like, np.trace),
    *(np.vstack, np.hstack, np.diff, np.tril, np.atleast_2d, copy.copy, copy.deepcopy),
    lambda x: 2 - x,
    lambda x: np.float64(2) - x,
    lambda x: [1, 2, 4, 8] / (x * 0 + 2),
    lambda x: x % 4 + 17 % (abs(x) + 1) + x // 4,
    lambda x: x.sum(1),
    lambda x: x.sum((0, -1), keepdims=True),
    lambda x: x.prod(axis=1),
    lambda x: x.mean(-1) + x.var(-1),
    lambda x: x.cumsum(1) + x.cumprod(-1),
    lambda x: x.max(1, keepdims=True),
    lambda x: x.reshape(4, -1).T,
    lambda x: x.reshape((-1,)),
    lambda x: x.flatten(),
    lambda x: x.transpose(1, -1, 0),
    lambda x: np.moveaxis(x, 0, -1).swapaxes(0, 1),
    lambda x: np.expand_dims(x, (0, -1)).squeeze(0),
    lambda x: np.broadcast_to(x[0, 0], (5, 4)),
    lambda x: np.concatenate([x, whole(2, 3, 1)], axis=-1),
    lambda x: np.stack([x, whole(2, 3, 4)], axis=-2),
    lambda x: np.append(x, 1),
    lambda x: np.column_stack([x[0, 0], [1, 2, 3, 4]]),
    lambda x: np.tile(np.roll(x, 1, axis=2), 2).repeat(2, 0),
    lambda x: np.where(x > 0, x[0], 7),
    lambda x: np.where(x, 1, x[0, 0, 0]),
    lambda x: np.maximum(x[0], x) + np.minimum(0, x) + np.clip(x, -1, 2),
    lambda x: np.full_like(x, 3),
    lambda x: np.dot(x, x.transpose(0, 2, 1)),
    lambda x: np.dot(2, x) + np.dot(x[0, 0], x[0, 1]) + np.vdot(x, x),
    lambda x: np.inner(x, x[0]),
    lambda x: np.outer(x[0], [1, 2]),
    lambda x: np.polyval(x[0, 0], x[1]) + np.polyval([1, 2], x[1]),
    lambda x: np.add(x, 1, out=x),
    lambda x: x.__isub__(x[::-1]),
    lambda x: x[0].__imul__(2) + x,
]


@pytest.mark.parametrize("call", CALLS)
def test_call_matches_numpy(call: Any) -> None:
    assert_same(call(Cestac().array(whole(2, 3, 4))), call(whole(2, 3, 4)))


def test_queries() -> None:
    a = whole(3, 4)
    x = Cestac().array(a)
    assert (np.shape(x), np.ndim(x), np.size(x), len(x), x.size) == ((3, 4), 2, 12, 3, 12)
    assert (x.argmax(), list(np.argmin(x, axis=0))) == (a.argmax(), list(a.argmin(0)))


def test_moving_elements_keeps_the_samples_in_order() -> None:
    x = Cestac().array(whole(3, 3, 3), uncertainty=0.1)
    moves: list[Any] = [lambda a: a[[0, 1], :, [2, 1]], np.hstack, lambda a: np.stack(list(a), 1)]
    for move in moves:
        np.testing.assert_array_equal(move(x).samples, [move(sample) for sample in x.samples])


def test_single_numbers_are_values_and_slices_are_views() -> None:
    source = np.array([1.0, 2.0, 3.0])
    x = Cestac().array(source)
    x[0], x[1] = x[1], x[0]
    total = first = x[0]
    total += 10
    x[2:] *= 2
    assert (list(x.value), first.value, total.value, source[2]) == ([2, 1, 6], 2, 12, 3)


def test_nested_lists_may_hold_stochastic_numbers() -> None:
    cestac = Cestac()
    assert_same(cestac.array([[cestac.array(1), 2], cestac.array([3, 4])]), [[1, 2], [3, 4]])


def test_a_pickled_array_still_belongs_with_the_original() -> None:
    x = Cestac().array(["0.1", "0.7"])[::-1]
    assert_same(pickle.loads(pickle.dumps(x)) - x, [0, 0])


@pytest.mark.parametrize(
    "call",
    [
        *(np.asarray, np.unique, np.fft.fft, np.spacing, np.add.reduce, np.linalg.eigvals),
        lambda x: float(x[0, 0]),
        lambda x: np.array([x[0, 0], 1.0]),
        lambda x: np.add(x, 1, where=True),
        lambda x: np.sum(x, dtype=np.float32),
        lambda x: np.take(x, [0], out=np.zeros(1)),
        lambda x: np.zeros((2, 2)).__iadd__(x),
        lambda x: np.zeros((2, 2)).__setitem__(..., x),
    ],
)
def test_samples_are_never_dropped_in_silence(call: Any) -> None:
    with pytest.raises(td.Error, match=r"\.value"):
        call(Cestac().array(whole(2, 2)))


@pytest.mark.parametrize(
    "call",
    [
        lambda x: x + np.ones(4),
        lambda x: x @ x,
        lambda x: x @ 2,
        lambda x: x.reshape(4),
        lambda x: np.concatenate([x, x.T]),
        lambda x: x[0].__iadd__(x),
        lambda x: operator.setitem(x, 0, x),
        lambda x: operator.setitem(x, (0, 0), x[0]),
        np.linalg.inv,
    ],
)
def test_shapes_that_do_not_fit(call: Any) -> None:
    with pytest.raises(td.Error) as caught:
        call(Cestac().array(whole(2, 3)))
    assert isinstance(caught.value, ValueError)


def test_an_index_error_speaks_of_the_visible_axes() -> None:
    with pytest.raises(IndexError, match="axis 0 with size 2"):
        Cestac().array([1, 2])[5]
