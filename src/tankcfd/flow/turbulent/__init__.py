"""Steady Reynolds-averaged flow with the k-ε model, driven by feeds, air and mixers."""
