"""A film's fluxes from its table, for kernels.

With t = 1 - (1 + c/scale)^(-1/4), which takes all concentrations to [0, 1) and is c/(4 scale) near zero,

    J_S = linear S + t_S t_O g(t_S, t_O)        J_O = alpha_1 J_S + t_O e(t_S, t_O)

where g and e, for growth and endogenous respiration, are cubic B-splines. Without oxygen t_O is 1 and J_O is 0.
"""

import math

from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.jit import helper

# The header. After it come g and e in turn, by S and then by O2; or g alone, if there are no intervals along O2.
INTERVALS_S, INTERVALS_O, INVERSE_SCALE_S, INVERSE_SCALE_O, TOP_S, INTERVALS_PER_T, LINEAR, ALPHA_1, HEADER = range(9)

Four = tuple[float, float, float, float]


@helper
def _stretch(concentration: float, inverse_scale: float) -> tuple[float, float]:
    """t and dt/dc."""
    inverse = 1.0 / (1.0 + concentration * inverse_scale)
    half = math.sqrt(inverse)
    quarter = math.sqrt(half)
    # 1 - quarter, in a form that keeps its digits near zero
    t = concentration * inverse_scale * inverse / ((1.0 + half) * (1.0 + quarter))
    return t, 0.25 * inverse_scale * inverse * quarter


@helper
def _basis(position: float, intervals: float) -> tuple[int, Four, Four]:
    """The first of the four B-splines that reach `position`, their values and their slopes."""
    first = int(position if position < intervals - 1.0 else intervals - 1.0)  # NaN, too, stays inside the table
    u = position - first
    v = 1.0 - u
    weights = (v * v * v / 6, 2 / 3 + u * u * (0.5 * u - 1.0), 2 / 3 + v * v * (0.5 * v - 1.0), u * u * u / 6)
    return first, weights, (-0.5 * v * v, u * (1.5 * u - 2.0), v * (2.0 - 1.5 * v), 0.5 * u * u)


@helper
def _blend(values: Floats, first: int, stride: int, weights: Four, slopes: Four) -> tuple[float, float]:
    a, b, c, d = values[first], values[first + stride], values[first + 2 * stride], values[first + 3 * stride]
    return (
        a * weights[0] + b * weights[1] + c * weights[2] + d * weights[3],
        a * slopes[0] + b * slopes[1] + c * slopes[2] + d * slopes[3],
    )


@helper
def film_flux(
    values: Floats, offset: int, substrate: float, oxygen: float
) -> tuple[float, float, float, float, float, float]:
    """(J_S, J_O, dJ_S/dS, dJ_S/dO2, dJ_O/dS, dJ_O/dO2) into the film, in g/m²/s, from the table at `values[offset:]`.

    Below zero the fluxes go on along their tangents, and the slopes are those at zero.
    """
    s = 0.0 if substrate < 0.0 else substrate
    top, per_t = values[offset + TOP_S], values[offset + INTERVALS_PER_T]
    t_s, dt_s = _stretch(top if s > top else s, values[offset + INVERSE_SCALE_S])
    dt_s = 0.0 if s > top else dt_s
    row, weights, slopes = _basis(t_s * per_t, values[offset + INTERVALS_S])
    below_s = substrate - s

    intervals = values[offset + INTERVALS_O]
    if intervals == 0.0:
        g, g_s = _blend(values, offset + HEADER + row, 1, weights, slopes)
        linear = values[offset + LINEAR]
        slope = (g + t_s * g_s * per_t) * dt_s
        return linear * substrate + t_s * g + slope * below_s, 0.0, linear + slope, 0.0, 0.0, 0.0

    o = 0.0 if oxygen < 0.0 else oxygen
    t_o, dt_o = _stretch(o, values[offset + INVERSE_SCALE_O])
    column, weights_o, slopes_o = _basis(t_o * intervals, intervals)
    stride = 2 * (int(intervals) + 3)
    corner = offset + HEADER + row * stride + 2 * column
    g = g_s = g_o = e = e_s = e_o = 0.0
    for k in range(4):
        value, slope = _blend(values, corner + 2 * k, stride, weights, slopes)
        g, g_s, g_o = g + weights_o[k] * value, g_s + weights_o[k] * slope, g_o + slopes_o[k] * value
        value, slope = _blend(values, corner + 2 * k + 1, stride, weights, slopes)
        e, e_s, e_o = e + weights_o[k] * value, e_s + weights_o[k] * slope, e_o + slopes_o[k] * value

    alpha, below_o = values[offset + ALPHA_1], oxygen - o
    s_s = t_o * (g + t_s * g_s * per_t) * dt_s
    s_o = t_s * (g + t_o * g_o * intervals) * dt_o
    o_s = alpha * s_s + t_o * e_s * per_t * dt_s
    o_o = alpha * s_o + (e + t_o * e_o * intervals) * dt_o
    flux = t_s * t_o * g
    return (
        flux + s_s * below_s + s_o * below_o,
        alpha * flux + t_o * e + o_s * below_s + o_o * below_o,
        s_s,
        s_o,
        o_s,
        o_o,
    )
