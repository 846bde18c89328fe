"""The built-in components pass the suites that any plugin's do."""

from truedigits import testing
from truedigits.interfaces import registry
from truedigits_plugins import AbsoluteError, Ball, Cestac, Correction, Gauss, Ieee, Mpmath, Simpson


class TestIeee(testing.ArithmeticSuite):
    component = "ieee"


class TestIeeeSingle(testing.ArithmeticSuite):
    component = Ieee("single")


class TestCestac(testing.ArithmeticSuite):
    component = "cestac"


class TestCestacSingle(testing.ArithmeticSuite):
    component = Cestac("single")


class TestMpmath(testing.ArithmeticSuite):
    component = Mpmath(digits=22)


class TestBall(testing.ArithmeticSuite):
    component = Ball(digits=22)


class TestGauss(testing.QuadratureSuite):
    component = "gauss"


class TestGaussOfFixedSize(testing.QuadratureSuite):
    component = Gauss(points=7)
    exact_degree = 13


class TestTanhSinh(testing.QuadratureSuite):
    component = "tanh-sinh"


class TestSimpson(testing.QuadratureSuite):
    component = Simpson(intervals=200)
    exact_degree = 3


class TestAdaptive(testing.BasisSuite):
    component = "adaptive"


class TestLegendre(testing.BasisSuite):
    component = "legendre"


class TestTaylor(testing.BasisSuite):
    component = "taylor"


class TestSplines(testing.BasisSuite):
    component = "splines"


class TestDiscrepancy(testing.StoppingRuleSuite):
    component = "discrepancy"


class TestAbsoluteError(testing.StoppingRuleSuite):
    component = AbsoluteError(1e-8)


class TestCorrection(testing.StoppingRuleSuite):
    component = Correction(1e-8)


class TestInformaticalZero(testing.StoppingRuleSuite):
    component = "informatical-zero"


class TestPlateau(testing.StoppingRuleSuite):
    component = "plateau"


def test_every_built_in_has_a_suite():
    tested = [suite.component for name, suite in globals().items() if name.startswith("Test")]
    untested = [
        entry.name
        for entry in registry.installed().entries
        if entry.origin.distribution == "truedigits"
        and not any(each == entry.name or type(each) is entry.factory for each in tested)
    ]
    assert not untested
