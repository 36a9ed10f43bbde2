"""Potential and turbulent flow: each gives face fluxes to transport."""
