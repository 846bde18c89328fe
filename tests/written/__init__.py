"""Random equations in td.Equation's syntax, with solutions that are known apart from the solver."""

from tests.written.case import Case
from tests.written.families import generate, random_case

__all__ = ["Case", "generate", "random_case"]
