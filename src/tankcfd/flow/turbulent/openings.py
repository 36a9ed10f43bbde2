"""Inlets, outlets and injections on the mesh."""

from typing import NamedTuple

import numpy as np

from tankcfd.flow.faces import FaceFlow
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.problem import Problem
from tankcfd.geometry.grid import Opening
from tankcfd.numerics.arrays import Floats, Integers


class Faces(NamedTuple):
    """Faces normal to one axis, with the wet cell beside each and +1 where out of the tank is along the axis."""

    faces: Integers
    cells: Integers
    outward: Floats


class Openings:
    """An opening in a wall that the grid has is a face with a velocity. One normal to a left-out axis is a source or
    a drain in the cells behind it, and so is a feed or pump that shares its faces with a free outlet.
    """

    def __init__(self, problem: Problem, mesh: Mesh, speed: float) -> None:
        """`speed` is typical of the water."""
        self._problem, self._mesh = problem, mesh
        grid, feeds = problem.grid, problem.feeds
        self.area = np.array([mesh.padded(grid.area[axis]) for axis in mesh.axes])
        """Of every face that water crosses."""
        self.source = mesh.zeros()
        """m³/s given to each cell other than through a face."""
        self.dilution = mesh.zeros()
        """m³/s that enters each cell with no momentum."""
        self.inflow = sum(float(flux.sum()) for fluxes in (feeds.inlets, feeds.injections) for flux in fluxes.values())
        self._pumped = mesh.zeros()
        self.drain = mesh.zeros()
        """m³/s per m²/s² of pressure, to free outlets that have no face."""

        for name in problem.free_outlets:
            opening = grid.outlets[name]
            if opening.axis in mesh.axes:
                self.area[self._faces(opening)] += opening.area
            else:
                self.drain[mesh.cells(opening.cells)] += opening.area / speed
        self.drains = np.flatnonzero(self.drain)
        self.unknown = self.area > 0
        """The faces whose velocity is solved for."""
        self.free = [self._free_faces(axis) for axis in range(mesh.dimensions)]

        self.given_flux = mesh.zeros(mesh.dimensions)
        given = [(grid.inlets[name], flux) for name, flux in feeds.inlets.items()]
        given += [
            (grid.outlets[name], -flux) for name, flux in feeds.outlets.items() if name not in problem.free_outlets
        ]
        for opening, entering in given:
            self._add_given(opening, entering)
        for name, entering in feeds.injections.items():
            for total in (self.source, self.dilution):
                total[mesh.cells(grid.injections[name].cells)] += entering
        self._share_surplus(given)

    def _faces(self, opening: Opening) -> tuple[int, Integers]:
        axis = self._mesh.axes.index(opening.axis)
        return axis, self._mesh.cells(opening.cells) - (self._mesh.steps[axis] if opening.side < 0 else 0)

    def _free_faces(self, axis: int) -> Faces:
        faces = np.flatnonzero(self.unknown[axis] & (self._mesh.area[axis] == 0))
        high_side = self._mesh.wet[faces]
        return Faces(faces, np.where(high_side, faces, faces + self._mesh.steps[axis]), np.where(high_side, 1.0, -1.0))

    def _add_given(self, opening: Opening, entering: Floats) -> None:
        cells, has_face = self._mesh.cells(opening.cells), np.zeros(len(entering), bool)
        if opening.axis in self._mesh.axes:
            faces = self._faces(opening)
            has_face = ~self.unknown[faces]
            self.area[faces] += opening.area * has_face
            self.given_flux[faces] -= opening.side * entering * has_face
        self.source[cells] += entering * ~has_face
        self.dilution[cells] += np.maximum(entering, 0) * ~has_face
        self._pumped[cells] += np.maximum(-entering, 0)

    def _share_surplus(self, given: list[tuple[Opening, Floats]]) -> None:
        """Where no free outlet takes up what the pumps leave, it is drawn evenly, as in potential flow."""
        grid = self._problem.grid
        surplus = np.zeros(grid.compartments)
        for opening, entering in given:
            np.add.at(surplus, grid.compartment[opening.cells], entering)
        for name, entering in self._problem.feeds.injections.items():
            np.add.at(surplus, grid.compartment[grid.injections[name].cells], entering)
        for name in self._problem.free_outlets:
            surplus[grid.compartment[grid.outlets[name].cells]] = 0
        if surplus.any():
            volumes = np.bincount(np.maximum(grid.compartment, 0), grid.volume)
            self.source -= self._mesh.padded((surplus / volumes)[grid.compartment] * grid.volume)

    def outflow(self, velocity: Floats, head: Floats) -> Floats:
        """The m³/s that leaves the tank from each cell; `head` is the pressure that drives the drains.

        It is negative where water turns back in, which so brings the cell's own gas: plain water would sink, and draw
        more in after it.
        """
        leaving = self._pumped + self.drain * head
        for area, u, (faces, cells, outward) in zip(self.area, velocity, self.free, strict=True):
            np.add.at(leaving, cells, outward * area[faces] * u[faces])
        return leaving

    def velocity_of(self, flow: FaceFlow) -> Floats:
        mesh, grid = self._mesh, self._problem.grid
        flux = self.given_flux + [mesh.padded(flow.flux[axis]) for axis in mesh.axes]
        for name in self._problem.free_outlets:
            if (opening := grid.outlets[name]).axis in mesh.axes:
                flux[self._faces(opening)] += opening.side * flow.outlets[name]
        return np.divide(flux, self.area, out=flux, where=self.area > 0)

    def flow_of(self, velocity: Floats, drained: Floats) -> FaceFlow:
        """`drained` is the m³/s that leaves each cell by `drain`."""
        mesh, grid, feeds = self._mesh, self._problem.grid, self._problem.feeds
        flux = np.zeros((3, grid.size))
        for axis, grid_axis in enumerate(mesh.axes):
            flux[grid_axis] = mesh.unpadded(velocity[axis]) * grid.area[grid_axis]
        outlets, drain_area = dict(feeds.outlets), np.zeros(grid.size)
        free = {name: grid.outlets[name] for name in self._problem.free_outlets}
        for opening in free.values():
            drain_area[opening.cells] += opening.area * (opening.axis not in mesh.axes)
        for name, opening in free.items():
            if opening.axis in mesh.axes:
                outlets[name] = opening.side * opening.area * velocity[self._faces(opening)]
            else:
                outlets[name] = drained[mesh.cells(opening.cells)] * opening.area / drain_area[opening.cells]
        return FaceFlow(flux, feeds.inlets, outlets, feeds.injections)
