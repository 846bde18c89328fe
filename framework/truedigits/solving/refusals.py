"""Combinations that cannot work, refused before any solving."""

from truedigits.basics.errors import Error
from truedigits.equation.analysis.analysis import Analysis
from truedigits.equation.form import Form
from truedigits.interfaces.arithmetic import Arithmetic
from truedigits.interfaces.basis import Basis
from truedigits.interfaces.quadrature import Quadrature
from truedigits.interfaces.stopping import Need, StoppingRule
from truedigits.inversion.data import require_solvable
from truedigits.solving import defaults


def require_arithmetic(rule: StoppingRule, arithmetic: Arithmetic) -> None:
    if Need.STOCHASTIC_ARITHMETIC in rule.needs and not arithmetic.stochastic:
        raise Error(
            f"The rule {rule!r} needs a stochastic arithmetic, and {arithmetic!r} is not one. "
            "Choose arithmetic='cestac', or another rule."
        )


def require_inputs(form: Form, basis: Basis, rule: StoppingRule) -> None:
    if Need.EXACT_SOLUTION in rule.needs and form.exact is None:
        raise Error(
            f"The rule {rule!r} needs the exact solution. Give exact= to the equation, or leave "
            "the rule to its default."
        )
    if form.samples is not None:
        require_solvable(form, form.samples)
        _require_noise_tolerance(basis, rule)
    elif basis.for_samples:
        raise Error(
            f"The basis {basis!r} is for measured data. Give td.Samples as the right-hand side, "
            "or leave the basis to its default."
        )
    elif Need.NOISE_LEVEL in rule.needs:
        raise Error(
            f"The rule {rule!r} needs a noise level. Give td.Samples as the right-hand side, or "
            "leave the rule to its default."
        )


def _require_noise_tolerance(basis: Basis, rule: StoppingRule) -> None:
    if Need.STOCHASTIC_ARITHMETIC in rule.needs:
        raise Error(
            f"The rule {rule!r} waits for round-off, but fits to samples differ by their noise. "
            "Choose stopping='discrepancy', or leave the rule to its default."
        )
    if basis.adaptive and not basis.for_samples and basis != defaults.referee().basis:
        raise Error(
            f"The basis {basis!r} refines down to round-off, which samples do not allow. Choose "
            "basis='splines' or 'legendre', or leave the basis to its default."
        )


def require_quadrature(analysis: Analysis, quadrature: Quadrature) -> None:
    for shape in analysis.shapes.values():
        if shape.end.singular and not quadrature.singular_ends:
            raise Error(
                f"{quadrature!r} cannot integrate {shape.kernel.role}, which is singular at its "
                "upper limit. Choose quadrature='gauss'."
            )
