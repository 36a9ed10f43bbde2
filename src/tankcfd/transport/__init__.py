"""Advection and diffusion on given fluxes. Knows no biology."""
