"""What needs turbulent flow, and so takes long."""

import published

from tankcfd.studies.tracer.run import tracer_summary
from validation.tables import markdown


def tracer() -> str:
    models = {
        "potential, no diffusion": ["tank.diffusivity=0"],
        "potential, 1e-3 m²/s": [],
        "turbulent": ["tank.diffusivity=0", "tank.hydraulics=turbulent"],
    }
    results = [tracer_summary(published.scenario("baffled", None, *changes))["tracer"] for changes in models.values()]
    forms = {f"{key}, s": (key, "{:.0f}") for key in ("nominal", "mean", "t10", "t50", "t90")}
    forms |= {"baffle factor": ("baffle_factor", "{:.2f}"), "Morrill index": ("morrill", "{:.1f}")}
    forms |= {"tanks in series": ("tanks_in_series", "{:.1f}"), "old water": ("old_share", "{:.1%}")}
    rows = [
        (label, *(form.format(it[key]).replace("%", " %") for it in results)) for label, (key, form) in forms.items()
    ]
    return markdown(("", *models), rows)


def laboratory_jet() -> str:
    columns = (
        [round(100 * place) for place in published.SLOT_PLACES],
        ("4.2", "4.0", "3.8"),
        *(published.laboratory_tank(cell, "turbulent") for cell in (0.02, 0.01)),
    )
    return markdown(
        ("x, cm", "measured, cm/s", "ours, 2 cm cells", "1 cm cells"), zip(*columns, strict=True), figures=3
    )


TABLES = tracer, laboratory_jet
