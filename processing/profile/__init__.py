"""Graded slabs: two further forward solvers, and eps(z) from sweeps."""
