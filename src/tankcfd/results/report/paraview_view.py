"""Opens a folder of tankcfd's results in ParaView: the plates, a coloured slice and streamlines, at the last time.

cd DIR && paraview --script=view.py
pvpython DIR/view.py [OTHER_DIR] [--field NAME] [--screenshot FILE.png]

This runs in ParaView's own Python, and needs nothing of tankcfd.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from paraview import simple

FLOOR, PLATE, INLET, OUTLET, OBSTACLE = range(5)
"""The values of `kind` in geometry.vtu."""
SURFACES = {
    "floor": (FLOOR, (0.85, 0.85, 0.85), 1.0),
    "plates": (PLATE, (0.35, 0.38, 0.42), 0.6),
    "inlets": (INLET, (0.09, 0.41, 0.77), 0.8),
    "outlets": (OUTLET, (0.85, 0.28, 0.06), 0.8),
    "obstacles": (OBSTACLE, (0.6, 0.6, 0.6), 0.6),
}
UNITS = {"velocity": "m/s", "age": "s", "carriers": "1/m3", "k": "m2/s2", "eddy_viscosity": "m2/s"}
INK = (0.1, 0.1, 0.1)
SEEDS = 30


def read_summary(folder: Path) -> dict:
    path = folder / "summary.json"
    return json.loads(path.read_bytes()) if path.exists() else {}


def show_geometry(folder: Path, view: Any) -> None:
    geometry = simple.XMLUnstructuredGridReader(registrationName="geometry", FileName=[str(folder / "geometry.vtu")])
    for name, (kind, colour, opacity) in SURFACES.items():
        part = simple.Threshold(registrationName=name, Input=geometry, Scalars=["CELLS", "kind"])
        part.LowerThreshold = part.UpperThreshold = kind
        shown = simple.Show(part, view)
        shown.ColorArrayName = ["CELLS", ""]
        shown.AmbientColor, shown.DiffuseColor, shown.Opacity, shown.Ambient = colour, colour, opacity, 0.3


def axis_and_cell(fields: Any) -> tuple:
    """The axis that the first tank's grid leaves out (else y, which gives a profile), and the size of its cells."""
    tank = simple.servermanager.Fetch(fields)
    if tank.IsA("vtkCompositeDataSet"):
        parts = tank.NewIterator()
        parts.InitTraversal()
        tank = parts.GetCurrentDataObject()
    whole, cell = tank.GetBounds(), tank.GetCell(0).GetBounds()
    left_out = [axis for axis in (1, 2, 0) if cell[2 * axis : 2 * axis + 2] == whole[2 * axis : 2 * axis + 2]]
    return left_out[0] if left_out else 1, min(cell[2 * axis + 1] - cell[2 * axis] for axis in range(3))


def show_slice(fields: Any, view: Any, field: str, unit: str, origin: list, axis: int) -> Any:
    cut = simple.Slice(registrationName="slice", Input=fields, Triangulatetheslice=0)
    cut.SliceType.Origin, cut.SliceType.Normal = origin, [float(other == axis) for other in range(3)]
    shown = simple.Show(cut, view)
    shown.Ambient, shown.Diffuse = 1.0, 0.0  # shading would falsify the colours
    simple.ColorBy(shown, ("CELLS", field, "Magnitude") if field == "velocity" else ("CELLS", field))
    colours = simple.GetColorTransferFunction(field)
    presets = simple.servermanager.vtkSMTransferFunctionPresets.GetInstance()
    colours.ApplyPreset("Viridis" if presets.HasPreset("Viridis") else "Viridis (matplotlib)", True)
    shown.RescaleTransferFunctionToDataRange(False, True)
    shown.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(colours, view)
    bar.Title, bar.ComponentTitle = f"{field} ({unit})" if unit else field, ""
    bar.TitleColor, bar.LabelColor, bar.RangeLabelFormat = INK, INK, "%.4g"
    bar.AutoOrient, bar.Orientation, bar.WindowLocation = 0, "Horizontal", "Lower Center"
    return cut


def show_streamlines(fields: Any, cut: Any, view: Any, size: list, cell: float) -> Any:
    """Through the cells' own velocities: averaging those to the points would mix the two sides of a plate."""
    centres = simple.CellCenters(registrationName="slice centres", Input=cut, VertexCells=1)
    # Lines from slow corners hug the plates, where the tracer can cut through them, so the faster half is seeded.
    speeds = simple.Calculator(registrationName="speeds", Input=centres, Function="mag(velocity)")
    values = simple.servermanager.Fetch(simple.MergeBlocks(registrationName="all speeds", Input=speeds))
    result = values.GetPointData().GetArray("Result")
    in_order = sorted(map(result.GetTuple1, range(result.GetNumberOfTuples())))
    fast = simple.Threshold(registrationName="faster half", Input=speeds, Scalars=["POINTS", "Result"])
    fast.LowerThreshold, fast.UpperThreshold = in_order[len(in_order) // 2], in_order[-1]
    seeds = simple.MaskPoints(registrationName="seeds", Input=fast, MaximumNumberofPoints=SEEDS, OnRatio=1)
    seeds.RandomSampling, seeds.RandomSamplingMode = 1, "Random Sampling"
    lines = simple.StreamTracerWithCustomSource(registrationName="streamlines", Input=fields, SeedSource=seeds)
    lines.Vectors, lines.IntegratorType = ["CELLS", "velocity"], "Runge-Kutta 2"
    # The usual unit of a step is a cell's diagonal, which in a 2D grid is as long as the tank is wide.
    lines.IntegrationStepUnit, lines.InitialStepLength = "Length", cell / 3
    lines.MaximumSteps, lines.MaximumStreamlineLength = 10_000, 1.5 * sum(size)
    lines.ComputeVorticity = 0
    shown = simple.Show(lines, view)
    shown.ColorArrayName = ["POINTS", ""]
    shown.AmbientColor, shown.Ambient, shown.Diffuse, shown.LineWidth = (0.75, 0.75, 0.75), 1.0, 0.0, 1.2
    return shown


def open_results(folder: Path, field: str = "") -> Any:
    """Builds the pipeline, and returns the view."""
    if not (folder / "fields.pvd").exists():
        sys.exit(f"there is no fields.pvd in {folder}; start in a folder of results, or see `tankcfd export`")
    view = simple.GetActiveViewOrCreate("RenderView")
    view.UseColorPaletteForBackground, view.Background, view.OrientationAxesLabelColor = 0, (1, 1, 1), INK
    fields = simple.PVDReader(registrationName="fields", FileName=str(folder / "fields.pvd"))
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()
    scene.GoToLast()
    fields.UpdatePipeline(scene.AnimationTime)
    names, units = list(fields.CellData.keys()), UNITS | read_summary(folder).get("units", {})
    field = field or next(name for name in (*read_summary(folder).get("units", ()), "age", *names) if name in names)
    if field not in names:
        sys.exit(f'these results have no field "{field}"; they have: {", ".join(names)}')

    bounds, (axis, cell) = fields.GetDataInformation().GetBounds(), axis_and_cell(fields)
    size = [bounds[2 * along + 1] - bounds[2 * along] for along in range(3)]
    # Just off the middle, which is often a grid line or a plate.
    centre = [bounds[2 * along] + 0.4987 * size[along] for along in range(3)]
    outline = simple.Show(fields, view)
    outline.SetRepresentationType("Outline")
    outline.ColorArrayName, outline.AmbientColor, outline.DiffuseColor = ["CELLS", ""], INK, INK
    show_geometry(folder, view)
    cut = show_slice(fields, view, field, units.get(field, ""), centre, axis)
    towards = [(1.0, -0.35, 0.3), (-0.3, -1.0, 0.35), (-0.1, -0.6, 1.0)][axis]
    if "velocity" in names and fields.CellData["velocity"].GetRange(-1)[1] > 0:
        lines = show_streamlines(fields, cut, view, size, cell)
        nudge = [1e-3 * max(size) * part for part in towards]  # or lines in the slice would flicker through it
        setattr(lines, "Translation" if "Translation" in lines.ListProperties() else "Position", nudge)

    simple.Render(view)  # the first picture resets the camera
    view.CameraFocalPoint, view.CameraViewUp = centre, (0, 0, 1)
    view.CameraPosition = [middle + part * max(size) for middle, part in zip(centre, towards)]  # noqa: B905
    view.ResetCamera(True)
    simple.SetActiveSource(fields)  # the slice would bring its handles into the picture
    simple.Render(view)
    return view


def main() -> None:
    is_desktop = "__file__" not in globals()  # it gives a script neither its path nor any arguments
    here = Path.cwd() if is_desktop else Path(__file__).parent
    parser = argparse.ArgumentParser(description="Open tankcfd's results in ParaView.")
    parser.add_argument("folder", nargs="?", type=Path, default=here, help="by default, the folder of this script")
    parser.add_argument("--field", default="", help="to colour by; by default, the first species")
    parser.add_argument("--screenshot", metavar="FILE", help="save a picture, and open no window")
    arguments = parser.parse_args([] if is_desktop else None)
    if not is_desktop:
        simple.GetActiveViewOrCreate("RenderView").ViewSize = [1400, 700]
    view = open_results(arguments.folder, arguments.field)
    if arguments.screenshot:
        simple.SaveScreenshot(arguments.screenshot, view)
    elif not is_desktop:
        simple.Interact(view)


if __name__ in ("__main__", "__vtkconsole__"):
    main()
