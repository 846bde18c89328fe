"""Integrals of polynomials against a kernel, which every method needs."""
