"""Error bounds that are theorems. docs/proof.md has the proof, and `proving.py` the order of work.

1. `reading`, `hypotheses` and `reduction` turn a statement into equation (1).
2. `growth` encloses the constants of Gronwall's inequality.
3. `marching` finds polynomials by `collocation`, and `residual` encloses what they leave.
4. `certificate` gives values with their errors.

The other modules are the tools: balls, formulas of balls, and bounds over boxes and ellipses.
"""
