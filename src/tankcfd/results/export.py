"""The VTK files, from stored results."""

from pathlib import Path

from tankcfd.errors import InputError, Place
from tankcfd.results.folder import FRAMES, add_files
from tankcfd.results.store import Store
from tankcfd.results.vtk_frames import COLLECTION, FrameFiles
from tankcfd.results.vtk_geometry import GEOMETRY, write_geometry

VTK_FILES = (COLLECTION, GEOMETRY, FRAMES)


def export_vtk(store: Store, folder: Path) -> Path:
    """Write them into a folder under the rules of a results folder, and return the file to open."""
    if not store.tanks or not store.times:
        cause = "a filter has no fields; its results are in profile.csv" if store.kind == "filter" else None
        raise InputError(cause or "these results have no fields to export", Place(str(store.folder)))

    def write(staging: Path) -> None:
        grids = {tank: store.grid(tank) for tank in store.tanks}
        write_geometry(staging, grids)
        files = FrameFiles(staging, grids)
        for number, frame in enumerate(store.frames()):
            files.write(number, frame)
        files.write_collection(store.times)

    add_files(folder, VTK_FILES, write)
    return folder / COLLECTION
