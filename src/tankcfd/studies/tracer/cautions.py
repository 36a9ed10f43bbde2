"""What a user must be told about the figures of a tracer test."""

from collections.abc import Iterator, Mapping

from tankcfd.case.case import Case
from tankcfd.simulation.wording import as_time
from tankcfd.studies.tracer.response import Response

_MOST_RIPPLE = 1e-3
_MOST_MEAN_GAP = 0.02
_MOST_VARIANCE_GAP = 0.25


def about_water(case: Case, sealed_share: float, oldest: float) -> Iterator[str]:
    if smooth := [name for name, tank in case.tanks.items() if tank.hydraulics == "potential" and len(tank.axes) > 1]:
        names = ", ".join(f'"{name}"' for name in smooth)
        yield (
            f"the potential flow in {names} has no jets or eddies, so t10 and the baffle factor flatter the tank "
            "unless its `diffusivity` was measured; `hydraulics: turbulent` works the mixing out"
        )
    if sealed_share:
        yield (
            f"{100 * sealed_share:.3g} % of the water is sealed off, or stays for over {oldest:g} nominal times. "
            f"It counts as old, but not in full in the mean; its stored age stops at {2 * oldest:g} nominal times"
        )


def about_curves(whole: Response, outlets: Mapping[str, Response], mean: float, variance: float) -> Iterator[str]:
    """`mean` and `variance` are those of the steady solve, which the curve must bear out."""
    end = as_time(float(whole.times[-1]))
    for name, response in outlets.items():
        if response.time_to(0.9) is None:
            yield f'the water at "{name}" is only {100 * response.step[-1]:.3g} % tracer after {end}, so it has no t90'
        if response.ripple > _MOST_RIPPLE:
            yield (
                f'the step response at "{name}" wavers by {response.ripple:.1e}, which was levelled out; '
                "lower `numerics.tolerance`"
            )
    curve_mean, curve_variance = whole.moments()
    if abs(curve_mean - mean) > _MOST_MEAN_GAP * mean:
        yield (
            f"the mean residence time is {as_time(mean)}, but the curve up to {end} gives {as_time(curve_mean)}: "
            "a little of the tracer stays very long in nearly still water, and a test on site would miss it"
        )
    elif curve_variance > 0 and abs(curve_variance - variance) > _MOST_VARIANCE_GAP * curve_variance:
        yield (
            f"the curve up to {end} gives {curve_mean**2 / curve_variance:.3g} tanks in series, unlike the age of the "
            "water; the figure hangs on a long tail or on the size of the cells, so trust t10 to t90 instead"
        )
