"""Run by pvpython as `measure.py DIR`: opens DIR with its view.py, and writes what ParaView sees to DIR/seen.json."""

import json
import runpy
import sys
from pathlib import Path

from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy

folder = Path(sys.argv[1])
simple.GetActiveViewOrCreate("RenderView").ViewSize = [800, 400]
view = runpy.run_path(str(folder / "view.py"))["open_results"](folder)
simple.SaveScreenshot(str(folder / "view.png"), view)


def fetch(name):
    merged = simple.MergeBlocks(Input=simple.FindSource(name), MergePoints=0)
    merged.UpdatePipeline(view.ViewTime)
    return simple.servermanager.Fetch(merged)


def points(data):
    return vtk_to_numpy(data.GetPoints().GetData())


lines, centres = fetch("streamlines"), fetch("slice centres")
cells = (lines.GetCell(number).GetPointIds() for number in range(lines.GetNumberOfCells()))
seen = {
    "times": list(simple.GetAnimationScene().TimeKeeper.TimestepValues),
    "time": view.ViewTime,
    "velocity": vtk_to_numpy(fetch("fields").GetCellData().GetArray("velocity")).tolist(),
    "slice": [points(centres).tolist(), vtk_to_numpy(centres.GetPointData().GetArray("S")).tolist()],
    "plates": fetch("plates").GetBounds(),
    "lines": [points(lines)[[ids.GetId(at) for at in range(ids.GetNumberOfIds())]].tolist() for ids in cells],
}
(folder / "seen.json").write_text(json.dumps(seen))
