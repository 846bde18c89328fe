"""How a solve ended."""

from enum import StrEnum


class Status(StrEnum):
    """How a solve ended. `message` names the cause and the remedy."""

    CONVERGED = "converged"
    LIMIT_REACHED = "limit-reached"
    UNVERIFIED = "unverified"
    NO_SOLUTION = "no-solution"
    NOT_UNIQUE = "not-unique"
    BLOW_UP = "blow-up"
    BREAKDOWN = "breakdown"
    PROVEN = "proven"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Status.CONVERGED: "The stopping rule fired, and the error bound was verified apart from it.",
    Status.PROVEN: "The error bound is a theorem, and each of its constants was enclosed.",
    Status.LIMIT_REACHED: (
        "The stopping rule had not fired when the basis reached its limit, so the best step is "
        "returned. Use the default basis and rule, a shorter interval, or a larger max_size."
    ),
    Status.UNVERIFIED: (
        "The stopping rule fired, but the check does not confirm the answer at some points. Keep "
        "the points off any jump, and try a shorter interval or a more precise arithmetic, with "
        "the default basis and rule. Samples may be too few, or noisier than stated."
    ),
    Status.NO_SOLUTION: (
        "The equation has no solution: at the interval's start the integral cannot match the "
        "right-hand side. With a bounded kernel, rhs(a) must be 0, and a nonlinearity must be "
        "able to take the value that is asked of it. Check those, and the interval."
    ),
    Status.NOT_UNIQUE: (
        "The solution is not unique: other functions satisfy the equation too. Check the kernel "
        "near s = t and at the start, or pick a nonlinear equation's branch with guess=."
    ),
    Status.BLOW_UP: (
        "The solution blows up inside the interval, and nothing is claimed from there on. End "
        "the interval before the first point whose error is infinite."
    ),
    Status.BREAKDOWN: (
        "The solution cannot be continued over the whole interval: it ends or branches. End the "
        "interval before the first point whose error is infinite."
    ),
}
