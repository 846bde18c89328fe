"""Solving from samples: least squares in place of collocation, and a band in place of a bound."""
