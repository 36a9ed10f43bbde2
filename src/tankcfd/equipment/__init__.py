"""Aerators, carriers and settlers."""
