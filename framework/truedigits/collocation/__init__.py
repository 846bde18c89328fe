"""Solving an equation whose parts are functions, cell by cell."""
