"""Textbook solutions for reactors. Times are in residence times."""

import numpy as np


def dispersed_outlet(decay, peclet):
    """The share that leaves a closed dispersed channel, at first order with k T = `decay` (Wehner and Wilhelm)."""
    a = np.sqrt(1 + 4 * decay / peclet)
    return 4 * a * np.exp((1 - a) * peclet / 2) / ((1 + a) ** 2 - (1 - a) ** 2 * np.exp(-a * peclet))


def dispersed_step(time, peclet):
    """The same channel's step response, by inverting the Laplace transform `dispersed_outlet` along Re s = 1."""
    s = 1 + 1j * np.linspace(0, 3000, 15001)
    terms = (dispersed_outlet(s, peclet) / s * np.exp(s * time)).real
    return (terms.sum() - terms[0] / 2) * s[1].imag / np.pi
