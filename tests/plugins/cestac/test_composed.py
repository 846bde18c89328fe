"""NumPy functions that are built from rounded operations, against NumPy and mpmath."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import hilbert

import truedigits as td
from truedigits_plugins import Cestac, StochasticArray

mp = mpmath.mp.clone()
mp.dps = 60
precise = np.frompyfunc(mp.mpf, 1, 1)


def normal(*shape):
    return np.random.default_rng(shape).standard_normal(shape)


def plain(matrix):
    return np.array(matrix.tolist(), object)


def assert_honest(compute, exact, least=0.0, most=15.0, precision="double"):
    """Over some seeds no claim is a digit too bold, and the worst element's lies in that range."""
    margins, fewest = [], []
    for seed in range(8):
        result = compute(Cestac(precision, seed=seed).array)
        truth = np.reshape(np.array(exact, object), result.shape)
        errors = np.array(abs(precise(result.value) - truth) / (abs(truth) + 1e-40), float)
        finest = 1e-15 if precision == "double" else 1e-7
        margins.append((-np.log10(np.clip(errors, finest, 1)) - result.digits)[abs(truth) > 1e-40])
        fewest.append(np.min(result.digits, where=abs(truth) > 1e-40, initial=15))
    assert np.min(margins) > -0.5
    assert np.median(margins) < 2
    assert least <= np.median(fewest) <= most


SYMMETRIC = normal(2, 5, 5) @ normal(2, 5, 5).swapaxes(1, 2) + np.eye(5)
KNOTS = np.array([0.0, 0.5, 0.5, 2, 3])


@pytest.mark.parametrize(
    "call",
    [
        lambda A: np.sort(A(normal(3, 9))),
        lambda A: np.sort(A(normal(3, 9)), axis=0),
        lambda A: np.sort(A([[2, np.nan], [-np.inf, 1]]), axis=None),
        lambda A: np.argsort(A(normal(3, 9)), axis=0),
        lambda A: (np.median(A(normal(4, 5)), axis=-1), np.median(A(normal(4, 5)))),
        lambda A: np.trapezoid(A(normal(3, 5)), KNOTS),
        lambda A: np.trapezoid(normal(5, 3), A(normal(5, 3)), axis=0),
        lambda A: np.trapezoid(A(normal(5, 3)), dx=0.1, axis=0),
        lambda A: np.trapezoid(A(normal(4, 2)), dx=normal(3, 1), axis=0),
        lambda A: np.interp(A([[-1, 0.2, 0.5], [1.9, 3, np.inf]]), KNOTS, normal(5)),
        lambda A: np.interp([-1, 0, 0.4, 3, 4], KNOTS, A(normal(5)), left=7, right=8),
        lambda A: np.interp(A(0.7), [1], [2]),
        lambda A: np.interp(A([0.9, np.nan]), [0, 1, 2], [1, 2, np.nan]),
        lambda A: np.isclose(A([1, 2, np.nan, np.inf]), [1 + 1e-6, 2.1, np.nan, np.inf]),
        lambda A: (np.allclose(A(normal(4)) / 3 * 3, normal(4)), np.allclose(1, A([1, 1.001]))),
        lambda A: np.vander(A(normal(4)), 3),
        lambda A: np.polyfit(A(normal(9)), normal(9, 2), 3, w=np.arange(1, 10), cov=True),
        lambda A: np.polyfit(normal(9), A(normal(9) ** 5), 2, full=True),
        lambda A: np.linalg.cholesky(A(SYMMETRIC)),
        lambda A: np.linalg.cholesky(A(np.triu(SYMMETRIC[0])), upper=True),
        lambda A: np.linalg.qr(A(normal(2, 6, 4))),
        lambda A: np.linalg.qr(A(normal(3, 5) * 1e200)),
        lambda A: np.linalg.qr(A(normal(5, 2)), mode="complete"),
        lambda A: np.linalg.qr(A(np.eye(4, 3)), mode="r"),
        lambda A: np.linalg.lstsq(A(normal(8, 3)), normal(8)),
        lambda A: np.linalg.lstsq(normal(3, 7), A(normal(3, 2))),
        lambda A: np.linalg.lstsq(A(normal(6, 1) * 1e-200), normal(6)),
        lambda A: np.linalg.lstsq(A(hilbert(7)), normal(7), rcond=1e-3),
        lambda A: np.linalg.lstsq(A([[1, 2, 1], [2, 4, 0], [3, 6, 5], [1, 2, 7]]), normal(4)),
        lambda A: np.linalg.lstsq(A(np.zeros((3, 2))), normal(3)),
        lambda A: np.linalg.eigvalsh(A(normal(2, 5, 5)), "U"),
        lambda A: np.linalg.eigvalsh(A(normal(6, 6) * 1e250)),
        lambda A: abs(np.linalg.eigh(A(normal(7, 7))).eigenvectors),
        lambda A: np.linalg.eigh(A(np.eye(3))),
        lambda A: np.linalg.eigh(A([[2.0]])),
        lambda A: np.einsum(A(normal(2, 3)), [0, 1], normal(3), [1], [0]),
        lambda A: np.einsum("...ij, j... -> i...", A(normal(4, 2, 3)), normal(3, 5, 1)),
        lambda A: np.einsum("...a,b", A(normal(4, 2)), normal(3), optimize=True),
        lambda A: np.einsum("ij,ij", A(normal(1, 3)), normal(4, 3)),
        lambda A: (A(normal(2, 3)).item(4), A(normal(2, 3)).item(1, 2), A([[3.0]]).item()),
        lambda A: (*A(normal(2, 3)).tolist()[1], A(2.0).tolist()),
        lambda A: [A([-2.5, 0, 7]).astype(kind) for kind in (float, int, bool, np.float32)],
    ],
)
def test_the_values_are_numpys(call):
    ours, theirs = call(Cestac().array), call(lambda x: np.array(x, float))
    several = isinstance(theirs, tuple | list)
    for x, y in zip(ours, theirs, strict=True) if several else [(ours, theirs)]:
        value = x.value if isinstance(x, StochasticArray) else x
        assert np.shape(value) == np.shape(y)
        np.testing.assert_allclose(value, y, rtol=1e-10, atol=1e-13 * (np.size(y) > 1))


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text("ijkL", max_size=3), min_size=1, max_size=3), st.data())
def test_any_einsum(terms, data):
    output = data.draw(st.permutations(sorted(set("".join(terms)))))[: data.draw(st.integers(0, 3))]
    subscripts = ",".join(terms) + data.draw(st.sampled_from(["", "->" + "".join(output)]))
    operands = [np.rint(4 * normal(*(2 + "ijkL".index(x) for x in term))) for term in terms]
    result = np.einsum(subscripts, Cestac().array(operands[0]), *operands[1:])
    np.testing.assert_array_equal(result.value, np.einsum(subscripts, *operands), strict=True)


def test_a_quadratic_form_that_cancels():
    a, x = hilbert(9), np.linalg.eigh(hilbert(9)).eigenvectors[:, 0]
    exact = precise(x) @ precise(a) @ precise(x)
    assert_honest(lambda A: np.einsum("i,ij,j", A(x), a, x), exact, 3, 9)


def test_sorting_numbers_that_differ_by_noise():
    x = np.random.default_rng(0).uniform(1, 1 + 1e-5, 41) * 1e9
    exact = sorted(mp.sqrt(y + 1) - mp.sqrt(y) for y in precise(x))
    assert_honest(lambda A: np.sort(np.sqrt(A(x) + 1) - np.sqrt(A(x))), exact, 5, 8)
    assert_honest(lambda A: np.median(np.sqrt(A(x) + 1) - np.sqrt(A(x))), exact[20], 5, 8)
    cestac = Cestac()
    y = cestac.array([3, 1, 1.001], uncertainty=[0, 0, 0.1])
    y.sort()
    assert (cestac.instabilities["branching"], y.digits[2]) == (1, 15)
    assert y.digits[:2].max() < 3


def test_an_integral_that_cancels():
    x = np.linspace(0, 2 * np.pi + 1e-4, 200)
    heights = np.array([mp.sin(each) for each in x])
    exact = (np.diff(precise(x)) * (heights[1:] + heights[:-1])).sum() / 2
    assert_honest(lambda A: np.trapezoid(np.sin(A(x)), x), exact, 5, 9)


def test_interpolation_on_a_steep_slope():
    knots, x = np.array([1, 1 + 1e-10, 2]), 7 + np.arange(1, 9) * 5.1e-11
    exact = (precise(x) / 7 - 1) / (mp.mpf(knots[1]) - 1)
    assert_honest(lambda A: np.interp(A(x) / 7, knots, [0, 1, 1]), exact, 3, 7)
    assert np.interp(Cestac().array(1.001, uncertainty=0.1), [0, 1, 2], [0, 1, 1]).digits < 3


def test_interpolation_where_the_samples_pass_several_knots_or_a_jump():
    cestac = Cestac()
    plateau = [0, 0.99, 1, 1.01, 2], [0, 5, 5, 5, 0]
    assert np.interp(cestac.array(1, uncertainty=0.5), *plateau).digits < 1
    assert np.interp(cestac.array(np.ones(50)) - 1e-17, [0, 1, 1, 2], [2, 2, 5, 5]).digits.max() < 1
    assert cestac.instabilities["branching"] == 51


def test_polyfit_where_squares_overflow():
    x = Cestac("single").array(np.float32([1e10, 2e10, 3e10, 4e10]))
    np.testing.assert_allclose(
        np.polyfit(x, [1, 4, 9, 17], 2).value, [1.25e-20, -9.5e-11, 0.75], 1e-3
    )


def test_large_noise_is_not_close():
    cestac = Cestac()
    assert not np.allclose(np.linalg.solve(cestac.array(hilbert(15)), hilbert(15).sum(1)), 1)
    assert cestac.instabilities["branching"] > 0


@pytest.mark.parametrize(("shift", "least", "most"), [(0, 11, 15), (30, 3, 9)])
def test_polyfit(shift, least, most):
    x, y = shift + np.linspace(0.1, 2, 14), normal(14)
    powers = mp.matrix([[point**k for k in range(4, -1, -1)] for point in precise(x)])
    exact = plain(mp.qr_solve(powers, mp.matrix(y))[0])
    assert_honest(lambda A: np.polyfit(A(x), y, 4), exact, least, most)


def test_too_high_a_degree_warns():
    with pytest.warns(np.exceptions.RankWarning):
        np.polyfit(Cestac().array([1, 2, 3]), [1, 4, 9], 5)


@pytest.mark.parametrize(
    ("precision", "size", "least", "most"),
    [("double", 3, 12, 15), ("double", 9, 2, 7), ("double", 12, 0, 3), ("single", 4, 1, 5)],
)
class TestHilbertsMatrix:
    def matrix(self, precision, size, extra=0):
        return hilbert(size + extra)[:, :size].astype("f4" if precision == "single" else "f8")

    def test_cholesky(self, precision, size, least, most):
        a = self.matrix(precision, size)
        exact = plain(mp.cholesky(mp.matrix(a.tolist())))
        assert_honest(lambda A: np.linalg.cholesky(A(a)), exact, least, most, precision)

    def test_qr(self, precision, size, least, most):
        a = self.matrix(precision, size, 1)
        for k, exact in enumerate(mp.qr(mp.matrix(a.tolist()), mode="skinny")):
            part = lambda A, k=k: np.linalg.qr(A(a))[k]  # noqa: E731
            assert_honest(part, plain(exact), least, most, precision)

    def test_lstsq(self, precision, size, least, most):
        a, b = self.matrix(precision, size, 3), np.arange(size + 3) % 3
        exact = plain(mp.qr_solve(mp.matrix(a.tolist()), mp.matrix(b.tolist()))[0])
        singular = plain(mp.svd_r(mp.matrix(a.tolist()), compute_uv=False))
        for k, truth in ((0, exact), (3, singular)):
            part = lambda A, k=k: np.linalg.lstsq(A(a), b, rcond=0)[k]  # noqa: E731
            assert_honest(part, truth, least, min(most + 1, 15), precision)

    def test_eigh(self, precision, size, least, most):
        a = self.matrix(precision, size)
        values, vectors = map(plain, mp.eigsy(mp.matrix(a.tolist())))
        assert_honest(lambda A: np.linalg.eigh(A(a))[0], values, least, most, precision)
        assert_honest(lambda A: abs(np.linalg.eigh(A(a))[1]), abs(vectors), least, 15, precision)


def test_a_truncated_solution():
    a, b = hilbert(10), normal(10)
    u, s, v = map(plain, mp.svd_r(mp.matrix(a)))
    exact = v[:5].T @ (u[:, :5].T @ precise(b) / s[:5, 0])
    assert_honest(lambda A: np.linalg.lstsq(A(a), b, rcond=1e-5)[0], exact, 8, 13)


def test_nearly_equal_eigenvalues_leave_their_vectors_no_digit():
    wilkinson = np.diag(abs(np.arange(-12.0, 13))) + np.eye(25, k=1) + np.eye(25, k=-1)
    values, vectors = np.linalg.eigh(Cestac().array(wilkinson))
    assert values.digits.min() > 13
    assert vectors.digits[:, -2:].max() < 1.5
    rebuilt = (vectors * values) @ vectors.T
    np.testing.assert_allclose(rebuilt.value, wilkinson, atol=1e-12)


def test_a_dependent_column_gives_noise_and_no_nan():
    for seed in range(20):
        q, r = np.linalg.qr(Cestac(seed=seed).array([[1, 2], [2, 4], [3, 6]]))
        assert np.isfinite(q).all() and r.is_zero[1, 1] and q.digits[:, 1].max() < 1


def test_a_cast_to_single_costs_its_digits():
    cestac = Cestac()
    x = (cestac.array(np.arange(1, 50)) / 7 + 0.01).astype(np.float32)
    assert x.digits.max() < 8 and "float32" in cestac.report()
    np.testing.assert_array_equal(x.samples, x.samples.astype(np.float32))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda A: np.linalg.cholesky(A([[1, 2], [2, 1]])), "positive definite"),
        (lambda A: np.linalg.eigh(A([[np.nan]])), "NaN"),
        (lambda A: np.linalg.eigh(A(normal(2, 3))), "square"),
        (lambda A: np.linalg.eigh(A([1, 2])), "square"),
        (lambda A: np.linalg.qr(A(normal(2, 3)), mode="raw"), r"\.value"),
        (lambda A: np.linalg.lstsq(A(normal(2, 3)), [1, 2, 3]), "as many rows"),
        (lambda A: np.einsum("ij,jk", A(normal(2, 3)), normal(2, 3)), "subscripts"),
        (lambda A: np.einsum("i->j", A(normal(2))), "subscripts"),
        (lambda A: np.interp(A(1), [2, 1], [0, 1]), "increase"),
        (lambda A: np.interp(A(1), [1, 2], [0, 1], period=3), r"\.value"),
        (lambda A: A([1, 2]).item(), "not one number"),
        (lambda A: A([1, 2]).astype(complex), r"\.value"),
        (lambda A: np.array([A(1), A(2)]), "np.stack"),
        (lambda A: np.zeros(2).__setitem__(..., A([1, 2])), "np.zeros_like"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(td.Error, match=cause):
        call(Cestac().array)


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_star_beside_a_matrix_is_refused():
    with pytest.raises(td.Error, match="@"):
        _ = np.matrix(np.eye(2)) * Cestac().array(np.eye(2))
