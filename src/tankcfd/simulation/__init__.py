"""Joins units by streams, then marches in time or finds the steady state."""
