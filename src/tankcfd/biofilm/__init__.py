"""Diffusion and reaction in a film, and the packed filter."""
