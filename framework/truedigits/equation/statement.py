"""What the two ways to state an equation have in common."""

from typing import Any

import numpy as np

from truedigits.basics.errors import Error
from truedigits.equation.form import Form
from truedigits.expression.constants import ConstantError


class Statement:
    interval: tuple[Any, Any]
    exact: Any
    name: str | None

    def _read(self) -> tuple[Form, bool]:
        """The normal form, and whether it comes from formulas alone."""
        raise NotImplementedError

    def _form(self) -> Form:
        """A Python function is read anew for each solve, as the variables it uses may change."""
        form: Form | None = vars(self).get("_kept")
        if form is None:
            try:
                with np.errstate(all="ignore"):
                    form, is_fixed = self._read()
            except ConstantError as fault:
                raise Error(f"The equation {fault}.") from None
            if is_fixed:
                vars(self)["_kept"] = form
        return form

    def __getstate__(self) -> dict[str, Any]:
        # A tree may be deeper than pickle can follow, and is quick to read again.
        return {name: value for name, value in vars(self).items() if name != "_kept"}


def form_of(equation: Statement) -> Form:
    if not isinstance(equation, Statement):
        raise Error(
            f"The equation must be a td.Equation or a td.Volterra, not {type(equation).__name__}."
        )
    return equation._form()
