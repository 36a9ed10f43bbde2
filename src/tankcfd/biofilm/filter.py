"""A submerged packed biofilter at steady state."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from tankcfd.biofilm.bed import Bed
from tankcfd.biofilm.limits import limiting, place, sentence, stretches
from tankcfd.biofilm.march import March
from tankcfd.case.case import Case
from tankcfd.errors import RunError
from tankcfd.numerics.arrays import Floats

TALLEST = 1000.0
"""In metres. A target that a bed of this height does not reach is out of reach."""
PROFILE_INTERVALS = 100
NEARLY_CLOGGED = 0.1
"""The share of the clean pores left open below which a warning is given."""


@dataclass(frozen=True)
class FilterResult:
    summary: dict[str, Any]
    profile: dict[str, tuple[Floats, str]]
    """Each column with its unit, from the inlet to the outlet."""
    limits: list[str]
    warnings: list[str]


def solve_filter(case: Case) -> FilterResult:
    """Raises `RunError` if the bed clogs or its target is out of reach."""
    design = case.filter
    assert design is not None
    try:
        bed = Bed(design, case.temperature)
        march = March(bed)
        if design.target is None:
            assert design.height is not None
            march.run(design.height)
        else:
            _reach_target(march, design.target)
        return _result(march)
    except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError) as error:
        raise RunError("the filter's numbers are too large or small to compute with; check their units") from error


def _reach_target(march: March, target: float) -> None:
    march.run(TALLEST, target if target > 0 else -np.inf)
    if march.depths[-1] < TALLEST:
        return
    substrate, oxygen, _ = march.states[-1].tolist()
    failure = f"no height of bed brings S down to {target:g} mg/L"
    if substrate <= march.negligible[0]:
        raise RunError(f"{failure}: S only draws ever nearer to 0. Give a target above 0")
    cause = limiting(march.bed, substrate, oxygen)
    if march.at(TALLEST / 2)[0] > 1.001 * substrate:
        cure = (
            "Add oxygen under filter.aeration" if "oxygen" in cause else "Lower the velocity, or check the rates' units"
        )
        lowest = f"the lowest reachable is {substrate:.4g} mg/L"
        raise RunError(f"no bed up to {TALLEST:g} m tall brings S down to {target:g} mg/L: {lowest}. {cure}")
    raise RunError(f"{failure}: the lowest reachable is {substrate:.4g} mg/L. {_remedy(cause)}")


def _remedy(cause: str) -> str:
    """Why removal has stopped, and what would restart it."""
    if cause == "no growth":
        return "Decay and detachment exceed mu_max, so the film washes out at any S: lower them, or check their units"
    if "oxygen" in cause:
        return "The oxygen runs out: aerate the bed under filter.aeration, or raise the feed's O2"
    if cause == "no substrate":
        return "Below that S the film cannot outgrow its losses: lower its detachment, or polish by other means"
    return "The film takes up nothing: check its density, rates and transfer"


def _washout(march: March, cause: str, start: float, end: float) -> str:
    left = march.at(end)[0]
    remedy = "The substrate is used up: a shorter bed would do" if left < 1e-4 * march.states[0][0] else _remedy(cause)
    return f"the film washes out {place(start, end, march.depths[-1])}, where S stays at {left:.4g} mg/L. {remedy}"


def _profile_depths(march: March) -> list[float]:
    """Even steps, and the march's own where S or O2 changes too fast for those to show."""
    even = np.linspace(0, march.depths[-1], PROFILE_INTERVALS + 1).tolist()
    noticeable = np.ptp(march.states, axis=0)[:2] * 0.05 + march.negligible[:2]
    depths, shown = [0.0], march.states[0]
    for depth in sorted({*even[1:], *march.depths[1:]}):
        state = march.at(depth)
        if depth in even or (np.abs(state - shown)[:2] > noticeable).any():
            depths, shown = [*depths, depth], state
    return depths


def _result(march: March) -> FilterResult:
    bed, design, height = march.bed, march.bed.filter, march.depths[-1]
    depths = _profile_depths(march)
    substrate, oxygen, clean_height = np.array([march.at(depth) for depth in depths]).T
    layers = list(itertools.starmap(bed.layer_in, zip(substrate.tolist(), oxygen.tolist(), strict=True)))
    thickness, porosity, _, flux_s, flux_o = np.array(layers).T
    profile = {
        "z": (np.array(depths), "m"),
        "S": (substrate, "g/m3"),
        "O2": (oxygen, "g/m3"),
        "film_thickness": (thickness, "m"),
        "porosity": (porosity, ""),
        "flux_S": (flux_s, "g/m2/s"),
        "flux_O2": (flux_o, "g/m2/s"),
    }
    if not bed.solver.has_oxygen:
        del profile["O2"], profile["flux_O2"]
    figures = {"height": height, "inlet_film_thickness": thickness[0], "head_loss_ratio": clean_height[-1] / height}
    if design.conductivity is not None:
        profile["head_loss"] = clean_height * design.velocity / design.conductivity, "m"
        figures["head_loss"] = profile["head_loss"][0][-1]
    effluent = {name: float(profile[name][0][-1]) for name in ("S", "O2") if name in profile}
    summary = {
        "filter": {name: float(value) for name, value in figures.items()},
        "outlets": {"effluent": {"concentration": effluent}},
    }

    found = stretches(march, depths)
    warnings = [_washout(march, cause, start, end) for cause, start, end in found if cause.startswith("no ")]
    if porosity.min() < NEARLY_CLOGGED * design.porosity:
        warnings.append(
            f"the bed is nearly clogged {depths[porosity.argmin()]:.3g} m from the inlet, where the film fills "
            f"{1 - porosity.min() / design.porosity:.1%} of the pores"
        )
    return FilterResult(summary, profile, [sentence(*stretch, height) for stretch in found], warnings)
