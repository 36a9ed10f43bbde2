"""Multigrid, iteration and Runge-Kutta kernels, and the one jit decorator. Knows no tanks."""
