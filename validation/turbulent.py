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


def known_flows() -> str:
    from turbulent_checks import tables  # loads the turbulent solver

    return tables()


TABLES = tracer, known_flows
