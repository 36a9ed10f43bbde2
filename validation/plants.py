"""Stirred reactors, and the benchmark plant."""

import tempfile
from pathlib import Path

from published import scenario
from reference_reactors import BSM1_DRY_WEATHER, BSM1_EFFLUENT, DATA, PROBLEMS, bsm1_dry_weather

from tankcfd.studies.run import summarise
from validation.tables import markdown

_FAMILIES = {
    "start-up of a film, and eight changes to it": ("R1", "R2"),
    "return sludge, by thickening or by fixed solids": ("R3", "R4"),
    "oxygen, by kLa or by setpoint": ("R5", "R6"),
    "a regenerator": ("R7",),
    "two stable states under inhibition": ("R8",),
    "batches with sorption and other rate laws": ("R9", "R10"),
}


def reactors() -> str:
    rows = []
    for label, numbers in _FAMILIES.items():
        problems = [problem for name, problem in PROBLEMS.items() if name.split()[0].rstrip(",") in numbers]
        errors = [
            abs(value - problem.expected[path]) / (problem.expected[path] or 1)
            for problem in problems
            for path, value in problem.solve().items()
        ]
        rows.append((label, len(problems), len(errors), f"{max(errors):.0e}"))
    return markdown(("problems", "runs", "values", "largest relative difference"), rows)


def bsm1_steady() -> str:
    mixed, baffled = (
        summarise(scenario(name))["outlets"]["clarifier.effluent"]["concentration"] for name in ("bsm1", "bsm1_baffled")
    )
    rows = [(name, str(value), mixed[name], baffled[name]) for name, value in BSM1_EFFLUENT.items()]
    return markdown(("effluent", "reference", "`bsm1`", "`bsm1_baffled`"), rows, figures=6)


def bsm1_dry() -> str | None:
    if not DATA.is_dir():
        return None
    with tempfile.TemporaryDirectory() as folder:
        means = bsm1_dry_weather(Path(folder, "steady"))
    quoted = {"S_NH": "4.7589", "S_NO": "8.8238", "TSS": "12.9917"}
    rows = [(name, quoted.get(name, ""), str(value), f"{means[name]:.4f}") for name, value in BSM1_DRY_WEATHER.items()]
    return markdown(("effluent's mean", "quoted for the benchmark", "a separate solver", "ours"), rows)


TABLES = reactors, bsm1_steady, bsm1_dry
