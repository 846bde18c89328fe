"""Results as files."""

from truedigits.output.results.solutions import SavedSolution, read_solution, save_solution

__all__ = ["SavedSolution", "read_solution", "save_solution"]
