"""One model for measured data: a Gaussian process for the solution, and noise as it really is.

`clock` lays out nodes, `prior` says which solutions are likely, and `evidence` how well a prior and
a noise explain the readings. `fit` chooses among them, and `posterior` gives the answer and band.
"""
