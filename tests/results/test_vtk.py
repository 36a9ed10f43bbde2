from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from scripted import contents, make_case, record
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from tankcfd.results import vtk_geometry
from tankcfd.results.export import export_vtk
from tankcfd.results.store import open_store


def read(path):
    """The cell arrays of a file as VTK reads them, with each cell's "centre", "Volume" and "Area"."""
    reader, sizes, centres = vtkXMLUnstructuredGridReader(), vtkCellSizeFilter(), vtkCellCenters()
    reader.SetFileName(str(path))
    for step in (sizes, centres):
        step.SetInputConnection(reader.GetOutputPort())
        step.Update()
    data = sizes.GetOutput().GetCellData()
    arrays = {data.GetArrayName(at): vtk_to_numpy(data.GetArray(at)) for at in range(data.GetNumberOfArrays())}
    return arrays | {"centre": vtk_to_numpy(centres.GetOutput().GetPoints().GetData())}


def data_sets(folder):
    return [entry.attrib for entry in ElementTree.parse(folder / "fields.pvd").iter("DataSet")]


@pytest.mark.parametrize("cell", [0.5, 0.07])  # the finer mesh is written in pieces, and copied for later frames
def test_frames_hold_the_wet_cells_in_their_places(tmp_path, cell):
    results = record(tmp_path / "out", make_case(2, cell=cell))
    folder = (tmp_path / "out").rename(tmp_path / "moved")
    entries = data_sets(folder)
    assert [float(entry["timestep"]) for entry in entries] == [0, 2]
    for number, entry in enumerate(entries):
        cells, field = read(folder / entry["file"]), results.field("S", number)
        assert cells["Volume"].min() > 0
        assert cells["Volume"].sum() == pytest.approx(15)
        assert np.allclose(cells["velocity"], cells["centre"], atol=1e-5)  # the scripted velocity is the position
        assert np.array_equal(cells["S"], field[~np.isnan(field)].astype(np.float32))


def test_meshio_reads_the_files_too(tmp_path):
    record(tmp_path)
    mesh = meshio.read(tmp_path / "fields/0003.vtu")
    assert np.allclose(mesh.points[mesh.cells_dict["hexahedron"]].mean(axis=1), mesh.cell_data["velocity"][0])
    assert list(meshio.read(tmp_path / "geometry.vtu").cells_dict) == ["quad"]


def test_geometry_has_each_surface_in_its_place(tmp_path):
    record(tmp_path)
    faces = read(tmp_path / "geometry.vtu")
    for kind, area, centre in [
        (vtk_geometry.FLOOR, 8, (2, 1, 0)),
        (vtk_geometry.PLATE, 2, (1, 1, 1.5)),
        (vtk_geometry.INLET, 1, (0, 1, 1.75)),
        (vtk_geometry.OUTLET, 0.5, (4, 0.5, 1.75)),
        (vtk_geometry.OBSTACLE, 4, (2.5, 1, 0.375)),
    ]:
        chosen = faces["kind"] == kind
        assert faces["Area"][chosen].sum() == pytest.approx(area)
        assert faces["centre"][chosen].mean(axis=0) == pytest.approx(centre)


def test_tanks_stand_side_by_side_and_names_stay_text(tmp_path):
    names = ('<a & "b">', "Зона 2")
    record(tmp_path, make_case(2, names=names), species='S<"ї">')
    last = data_sets(tmp_path)[-2:]
    assert [(entry["part"], entry["name"]) for entry in last] == [("0", names[0]), ("1", names[1])]
    first, second = (read(tmp_path / entry["file"]) for entry in last)
    assert second["centre"][:, 0].min() > first["centre"][:, 0].max() + 0.5
    assert 'S<"ї">' in second


def test_export_writes_what_the_run_would_have(tmp_path):
    record(tmp_path / "with")
    record(tmp_path / "without", make_case(vtk=False))
    assert not list((tmp_path / "without").rglob("*.vtu"))
    export_vtk(open_store(tmp_path / "without"), tmp_path / "without")
    assert contents(tmp_path / "without") == contents(tmp_path / "with")
    record(tmp_path / "without", make_case(vtk=False))
    assert not (tmp_path / "without/fields").exists()
