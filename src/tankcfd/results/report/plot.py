"""The picture of `tankcfd check --plot`: each tank to scale on its grid, a plant's flow sheet, or a filter's bed."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon, Rectangle
from matplotlib.patheffects import withStroke

from tankcfd.case.biofilm import Filter
from tankcfd.case.case import Case
from tankcfd.case.parts import AXES
from tankcfd.errors import InputError, Place
from tankcfd.geometry.grid import Grid
from tankcfd.results.files import replacing, utf8
from tankcfd.results.layout import outline
from tankcfd.results.report.measures import number
from tankcfd.results.report.page import Block
from tankcfd.results.report.shapes import KINDS, VIEW_NAMES, Outline, View, legend_of, shapes_of, views_of
from tankcfd.results.report.sheet import flow_sheet
from tankcfd.simulation.survey import Survey, needs_flow_to_split

FORMATS = (".png", ".svg", ".pdf")
_WIDTH, _TALLEST = 10.0, 4.0
"""In inches, of the picture and of one view."""
_MOST_STRETCH_FREE = 15
"""A view that is longer than this many times its height is stretched."""
_MOST_GRID_LINES = 250
_WATER = "#eef5fa"
_STYLE = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "font.size": 9}
Panel = tuple[float, Callable[[SubFigure], None]]
"""A height in inches, and what draws in it."""


def plot_geometry(case: Case, survey: Survey, path: Path) -> None:
    """The suffix of `path` chooses the format."""
    if path.suffix.lower() not in FORMATS:
        raise InputError("cannot tell what kind of picture this is", Place(str(path)), "end it in .png, .svg or .pdf")
    panels = list(_panels(case, survey))
    heights = [height for height, _ in panels]
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such a letter shows as a box
        figure = Figure((_WIDTH, sum(heights) + 0.4), layout="constrained")
        figure.suptitle(utf8(case.title or case.name).decode(), fontsize=13, fontweight="bold")
        rows = figure.add_gridspec(len(panels), height_ratios=heights)
        for row, (_, draw) in enumerate(panels):
            draw(figure.add_subfigure(rows[row]))
        try:
            with replacing(path) as partial:
                figure.savefig(partial, format=path.suffix[1:].lower(), dpi=min(150, 30_000 / sum(heights)))
        except OSError as error:
            raise InputError(f"cannot write the picture: {error.strerror}", Place(str(path))) from error


def _panels(case: Case, survey: Survey) -> Iterator[Panel]:
    if bed := case.filter:
        yield 4.0, lambda panel: _draw_filter(panel.subplots(), bed)
        return
    plant = outline(case)
    gridded = {name: tank for name, tank in plant["tanks"].items() if tank["axes"]}
    if len(case.tanks) > 1 or case.settlers or not gridded:
        streams, flows = survey.sheet, {}
        if not any(needs_flow_to_split(streams, name) for name in gridded):
            flows = {streams.label(k): flow for k, flow in enumerate(streams.mean_flows()) if k >= streams.feeds}
        sheet = flow_sheet(plant, {name: tank.volume for name, tank in survey.tanks.items()}, flows)
        _, _, width, height = sheet["bounds"]
        inches = min(0.012, (_WIDTH - 0.2) / width)
        title = "Mean flows in m³/d" if flows else ""
        yield height * inches + 0.5, lambda panel: _draw_sheet(panel.subplots(), sheet, 72 * inches, title)
    for name, tank in gridded.items():
        for view in views_of(tank):
            yield _view_panel(f"{name}: " * case.is_plant, tank, view, survey.grids[name])


def _view_panel(heading: str, tank: Outline, view: View, grid: Grid) -> Panel:
    length, height = (tank["size"][axis] for axis in view)
    is_stretched = not 1 / _MOST_STRETCH_FREE <= length / height <= _MOST_STRETCH_FREE
    longest = max(tank["size"][across] for across, _ in views_of(tank))

    def draw(panel: SubFigure) -> None:
        axes = panel.subplots()
        axes.set(xlim=(0, length), ylim=(0, height), xlabel=f"{AXES[view[0]]} (m)", ylabel=f"{AXES[view[1]]} (m)")
        axes.set(facecolor=_WATER, aspect="auto" if is_stretched else "equal")
        axes.set_title(heading + VIEW_NAMES[view] + ", not to scale" * is_stretched, loc="left")
        if all(grid.shape[axis] <= _MOST_GRID_LINES for axis in view):
            axes.vlines(grid.edges[view[0]], 0, height, colors="#cfdbe5", linewidths=0.3, zorder=0)
            axes.hlines(grid.edges[view[1]], 0, length, colors="#cfdbe5", linewidths=0.3, zorder=0)
        named: list[np.ndarray] = []
        for shape in shapes_of(tank, view):
            _draw_shape(axes, shape)
            if "name" in shape:
                _name_shape(axes, shape, np.array([length, height]), named)
        if view == views_of(tank)[-1] and (entries := legend_of(tank)):
            handles = [Line2D([], [], color=colour, linewidth=3, label=kind) for kind, colour in entries]
            panel.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)

    return min(_TALLEST, max(1.0, (_WIDTH - 1) * height / longest)) + 1.1, draw


def _draw_shape(axes: Axes, shape: Block) -> None:
    points, colour, is_gap = np.array(shape["points"]), shape["colour"], shape["kind"] == "gaps"
    if shape["form"] == "area":
        fill = _WATER if is_gap else (colour, 0.4 if shape["kind"] == "obstacles" else 0.14)
        axes.add_patch(Polygon(points, facecolor=fill, edgecolor=colour, linestyle="--" if is_gap else "-", zorder=2))
    elif shape["form"] == "dot":
        axes.plot(*points.T, "o", color=colour, clip_on=False, zorder=3)
    elif is_gap:
        dashes = (None, None) if shape["through"] else (0.6, 0.6)
        axes.plot(*points.T, color=_WATER, linewidth=4, solid_capstyle="butt", dashes=dashes, zorder=3)
    elif shape["kind"] in ("probes", "injections"):
        axes.plot(*points.T, "--", color=colour, zorder=3)
    else:
        axes.plot(*points.T, color=colour, linewidth=3.5, solid_capstyle="butt", clip_on=False, zorder=3)


def _name_shape(axes: Axes, shape: Block, size: np.ndarray, named: list[np.ndarray]) -> None:
    """Towards the middle of the view, and a line further for each name that is already near."""
    centre = np.mean(shape["points"], axis=0)
    right, up = np.where(centre / size > (0.7, 0.5), -1, 1)
    crowd = sum(bool((np.abs(centre - other) < 0.1 * size).all()) for other in named)
    named.append(centre)
    pointer = dict(zip([(1, 0), (-1, 0), (0, 1), (0, -1)], "→←↑↓", strict=True)).get(shape.get("arrow", (0, 0)), "")
    is_inside = shape["form"] == "area"
    axes.annotate(
        f"{utf8(shape['name']).decode()} {pointer}".strip(),
        (centre[0], centre[1]),
        (0 if is_inside else 6 * right, up * (11 * crowd + 7 * (not 0.08 < centre[1] / size[1] < 0.92))),
        textcoords="offset points",
        ha="center" if is_inside else "left" if right > 0 else "right",
        va="center",
        color=shape["colour"],
        annotation_clip=False,
        in_layout=False,
        path_effects=[withStroke(linewidth=2, foreground="white")] if is_inside else [],
        zorder=4,
    )


def _draw_sheet(axes: Axes, sheet: Block, points_per_pixel: float, title: str) -> None:
    left, top, width, height = sheet["bounds"]
    axes.set(xlim=(left, left + width), ylim=(top + height, top), aspect="equal")
    axes.set_axis_off()
    axes.set_title(title, loc="left")
    for box in sheet["boxes"]:
        axes.add_patch(Polygon(box["points"], facecolor=box["fill"], edgecolor="#5a6672"))
    for arrow in sheet["arrows"]:
        axes.plot(*np.array(arrow["points"][:-1]).T, color=arrow["colour"], linewidth=1)
        _arrow(axes, *arrow["points"][-2:], colour=arrow["colour"])
    for label in sheet["labels"]:
        align = {"start": "left", "middle": "center", "end": "right"}[label["anchor"]]
        text, weight = utf8(label["text"]).decode(), "bold" if label["bold"] else "normal"
        axes.text(label["x"], label["y"], text, ha=align, weight=weight, size=11 * points_per_pixel)


def _arrow(axes: Axes, start: tuple[float, float], end: tuple[float, float], *, colour: str) -> None:
    axes.annotate("", end, start, arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0})


def _draw_filter(axes: Axes, bed: Filter) -> None:
    """A filter has no width, and may have no height yet, so this is a diagram."""
    axes.set(xlim=(-2, 4), ylim=(-0.35, 1.35))
    axes.set_axis_off()
    axes.add_patch(Rectangle((0, 0), 1, 1, facecolor="#f3ecdf", edgecolor="#8a7b5c", hatch="oo"))
    _arrow(axes, (0.5, -0.3), (0.5, 0), colour=KINDS["inlets"][1])
    _arrow(axes, (0.5, 1), (0.5, 1.3), colour=KINDS["outlets"][1])
    feed = ", ".join(f"{name} {number(value)} mg/L" for name, value in bed.feed.items())
    axes.text(0.6, -0.18, f"feed at {number(bed.velocity * 3600)} m/h: {feed}", color=KINDS["inlets"][1])
    target = "" if bed.target is None else f": S to reach {number(bed.target)} mg/L"
    axes.text(0.6, 1.14, f"effluent{target}", color=KINDS["outlets"][1])
    facts = [
        "bed height " + ("to be found" if bed.height is None else f"{number(bed.height)} m"),
        f"grains of {number(bed.grain_diameter * 1000)} mm",
        f"porosity {number(bed.porosity)}",
        "aerated" if bed.aeration else "not aerated",
    ]
    axes.text(1.15, 0.5, "\n".join(facts), va="center", linespacing=1.6)
