"""The thesis's problems that have exact solutions."""

import published
from published import HOUR, history, scenario

from validation.tables import markdown, off


def corner() -> str:
    printed = {2: ("172.98", "107.16", "79.38"), 3: ("59.58", "29.05", "18.52")}
    rows = [
        (f"{dimensions}D", cell, time, exact, ours, off(ours, exact), theirs)
        for dimensions, cell in ((2, "0.25"), (3, "0.5"))
        for time, exact, ours, theirs in zip(
            published.CORNER_TIMES,
            published.exact_corner(dimensions),
            published.corner(dimensions, float(cell)),
            printed[dimensions],
            strict=True,
        )
    ]
    return markdown(("corner", "cell", "t", "exact", "ours", "error", "published as exact"), rows, figures=5)


def plume() -> str:
    columns = published.PLUME_PLACES, published.exact_plume(), published.plume(), ("1.56", "0.77", "0.52", "0.40")
    rows = [(place, exact, ours, off(ours, exact), theirs) for place, exact, ours, theirs in zip(*columns, strict=True)]
    return markdown(("downwind, m", "exact, mg/m³", "ours", "error", "published"), rows)


def laboratory_tank() -> str:
    columns = (
        [round(100 * place) for place in published.SLOT_PLACES],
        ("4.2", "4.0", "3.8"),
        published.exact_laboratory_tank(),
        published.laboratory_tank(0.005),
        ("3.66", "3.62", "3.58"),
    )
    return markdown(
        ("x, cm", "measured, cm/s", "exact potential flow", "ours", "published"), zip(*columns, strict=True)
    )


def measured_batch() -> str:
    case, hours = published.measured_batch(), (4, 8, 12)
    exact = published.exact_batch(case)([HOUR * at for at in hours])
    measured, printed = ((840, 720, 440), (706, 786, 920)), ((854, 799, 496), (688, 724, 789))
    rows = [
        (species, *row)
        for k, species in enumerate("SX")
        for row in zip(hours, measured[k], exact[k], history(case, hours, species), printed[k], strict=True)
    ]
    return markdown(("mg/L", "h", "measured", "exact", "ours", "published"), rows)


def monod_batch() -> str:
    case, hours = scenario("batch_monod"), (0.6, 0.96, 1.2, 1.4, 1.5)
    rows = [
        ("exact", *published.exact_batch(case)([HOUR * at for at in hours])[0]),
        ("ours", *history(case, hours)),
        ("published", "148.32", "44.71", "12.25", "2.89", "1.63"),
        ("ours, with the rates per day", *history(scenario("batch_monod", "rates per day"), hours)),
    ]
    return markdown(("S, mg/L", *(f"{at} h" for at in hours)), rows)


def stirred_tank() -> str:
    hours, rows = published.EULER_HOURS, []
    for renewals, (variant, printed) in zip((0, 1, 6), published.EULER_PRINTED.items(), strict=True):
        stepped, adaptive = scenario("mixed_euler", variant), scenario("mixed_euler", variant, "numerics=null")
        lines = {
            "published": printed,
            "ours, Euler": history(stepped, hours),
            "exact": published.exact_stirred(adaptive, hours),
            "ours, adaptive": history(adaptive, hours),
        }
        rows += [(renewals, label, *(f"{value:.2f}" for value in values)) for label, values in lines.items()]
    return markdown(("Q/V, 1/d", "S, mg/L", *(f"{at} h" for at in hours)), rows)


TABLES = corner, plume, laboratory_tank, measured_batch, monod_batch, stirred_tank
