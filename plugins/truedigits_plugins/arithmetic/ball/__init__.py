"""Ball arithmetic, on python-flint."""

from truedigits_plugins.arithmetic.ball.arithmetic import Ball

__all__ = ["Ball"]
