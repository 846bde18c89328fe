"""The terms of an equation. Each gives its text, and a formula for its value at the solution."""

from fractions import Fraction

from tests.written import kernels
from tests.written.sums import Unsuitable, term


def _convolved(draft, kernel, dependence, terms):
    """`dependence` writes the unknowns' part of the integrand at an argument."""
    text, lagged = kernel(draft)
    # Where the start is not 0, t - s is a lag and not a time.
    if not draft.start and draft.dice.random() < 0.3:
        draft.features.add("reflected")
        body = f"{text.replace('@', 'Y')}*{dependence('t - s')}"
    else:
        body = f"{text.replace('@', 'U')}*{dependence('s')}"
    return draft.integral(body), draft.formula(lagged.convolve(terms))


def _limited(draft, v, limits, ends):
    """An integral between `limits`, which are `ends` on the unit interval once clipped."""
    r = draft.dice.randint(1, 3)
    kernel, outer, inner = draft.dice.choice([
        (f"exp(-{r}*U)*", f"exp(-{r}*X)*", term(1, 0, r)),
        ("(1 + Y)/(1 + X)*", "1/(1 + X)*", term() + term(1, 1)),
        ("", "", term()),
    ])  # fmt: skip
    primitive = (inner * v.solution).convolve(term())
    lower, upper = (draft.formula(primitive, end) for end in ends)
    return draft.integral(kernel + v("s"), *limits), f"{outer}({upper} - {lower})"


def memory(draft, v):
    return _convolved(draft, kernels.smooth, v, v.solution)


def singular(draft, v):
    return _convolved(draft, kernels.singular, v, v.solution)


def switched(draft, v):
    return _convolved(draft, kernels.switched, v, v.solution)


def called(draft, v):
    return _convolved(draft, kernels.called, v, v.solution)


def fading(draft, v):
    """A memory that is short beside the interval."""
    r = draft.dice.randint(40, 300)
    return _convolved(draft, lambda _: (f"{r}*exp(-{r}*@)", term(r, 0, -r)), v, v.solution)


def window(draft, v):
    near = draft.dice.choice([0, draft.cut(0.05, 0.3)])
    far = draft.cut(near + 0.1, 0.7)
    limits = [f"t - {draft.span(lag)}" if lag else "t" for lag in (far, near)]
    return _limited(draft, v, limits, [f"max(0, X - {lag})" if lag else "X" for lag in (far, near)])


def curve(draft, v):
    ends = draft.dice.choice([
        ("0", "(X/2)"), ("(X/2)", "X"), ("(X/3)", "(0.75*X)"), ("(X^2/2)", "X"), ("0", "sin(X/2)"),
    ])  # fmt: skip
    return _limited(draft, v, ["t" if end == "X" else draft.time(end) for end in ends], ends)


def fixed_limits(draft, v):
    places = draft.dice.choice([0, draft.cut(0.1, 0.4)]), draft.cut(0.5, 0.9)
    limits = [draft.time(str(place)) for place in places]
    return _limited(draft, v, limits, [f"min(X, {place})" for place in places])


def delay(draft, v):
    lag = draft.cut(0.1, 0.6)
    return v(f"t - {draft.span(lag)}"), draft.formula(v.solution.delayed(lag))


def nonlinear_inside(draft, v):
    other = draft.dice.choice(draft.unknowns)
    square = v.solution * v.solution
    choices = [(lambda z: f"{v(z)}^2", square)]
    if other is not v:
        choices = [(lambda z: f"{v(z)}*{other(z)}", v.solution * other.solution)]
    if draft.imaginary:
        choices += [(lambda z: f"abs({v(z)})^2", v.solution * v.solution.conjugate())]
    kernel = draft.dice.choice([kernels.smooth, kernels.smooth, kernels.singular])
    return _convolved(draft, kernel, *draft.dice.choice(choices))


def cube_inside(draft, v):
    """It increases with v, so with a positive weight it keeps the first kind unique."""
    cube = v.solution * v.solution * v.solution
    return draft.integral(f"{v('s')}^3"), draft.formula(cube.convolve(term()))


def times_integral(draft, v):
    text, value = memory(draft, draft.dice.choice(draft.unknowns))
    return f"{v('t')}*{text}", f"{draft.formula(v.solution)}*{value}"


def autoconvolution(draft, v):
    if draft.start:
        raise Unsuitable
    other = draft.dice.choice(draft.unknowns)
    value = v.solution.convolve(other.solution)
    return draft.integral(f"{v('s')}*{other('t - s')}"), draft.formula(value)


def inseparable(draft, v):
    """The solution must be a line, so that it can be the variable of integration."""
    slope = draft.formula(v.solution.derivative(1))
    body, primitive = draft.dice.choice([
        ("exp(X*@/2)*X", "2*exp(X*@/2)"),
        ("exp(X*@)", "expm1(X*@)/X"),
        ("sin((1 + X)*@)", "-cos((1 + X)*@)/(1 + X)"),
        ("1/(3 + X*@)", "log(1 + X*@/3)/X"),
        ("sqrt(2 + X + @)", "(2 + X + @)^1.5/1.5"),
    ])  # fmt: skip
    lower, upper = (primitive.replace("@", draft.formula(v.solution, end)) for end in "0X")
    return draft.integral(body.replace("@", v("s"))), f"({upper} - ({lower}))/{slope}"


def nonlinear_outside(draft, v):
    """Its slope in the unknowns is bounded, or they have derivatives that lead the equation."""
    other = draft.dice.choice(draft.unknowns)
    shapes = ["conj(@)", "real(@)", "imag(@)"] if draft.imaginary else ["sin(@)", "tanh(@)"]
    if v.order and other.order:
        shapes = [*shapes[:1], "@^2", "@*#", "@*#", "exp(-@/2)", "abs(@)^2*#/2"]
    shape = draft.dice.choice(shapes)
    values = (draft.formula(each.solution) for each in (v, other))
    return tuple(shape.replace("@", a).replace("#", b) for a, b in ((v("t"), other("t")), values))


def lower_derivative(draft, v):
    """Of any order that is clearly below the highest."""
    orders = [Fraction(each) for each in ("0", "0.2", "0.5", "1", "1", "1.5", "2", "2", "2.5")]
    orders = [order for order in orders if order <= v.order - Fraction("0.3")]
    if not orders:
        raise Unsuitable
    order = draft.dice.choice(orders[-4:])
    return draft.derivative(v, order), draft.formula(v.solution.derivative(order))


def derivative_inside(draft, v):
    if v.order < 1:
        raise Unsuitable
    order = Fraction(draft.dice.randint(1, int(v.order)))
    text, lagged = draft.dice.choice([kernels.smooth, kernels.smooth, kernels.singular])(draft)
    body = f"{text.replace('@', 'U')}*{draft.derivative(v, order, 's')}"
    return draft.integral(body), draft.formula(lagged.convolve(v.solution.derivative(order)))


def coefficient(draft, v):
    factor, twin = kernels.coefficient(draft)
    # In the first kind, a jump in t turns the least error in the forcing into an impulse.
    if "floor" in factor and "first-kind" in draft.features:
        raise Unsuitable
    text, value = draft.dice.choice([memory, window])(draft, v)
    if draft.dice.random() < 0.5:
        return text.replace("integral(", f"integral({factor}*"), f"{twin}*{value}"
    return f"{factor}*{text}", f"{twin}*{value}"
