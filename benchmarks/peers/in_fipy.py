"""The two-plate profile in FiPy. Usage: in_fipy.py CELL FLOW FEED DECAY DIFFUSIVITY END

FiPy steps by backward Euler only, so BDF2 is made from source terms. Advection is central, as its limited term is
explicit and the cell Péclet number is near 1.
"""

import json
import sys

import fipy
import numpy as np

STEPS = 20


def main(cell: float, flow: float, feed: float, decay: float, diffusivity: float, end: float) -> None:
    mesh = fipy.Grid2D(dx=cell, dy=cell, nx=round(20 / cell), ny=round(5 / cell))
    x, z = mesh.faceCenters.value

    def faces(at: float, low: float, high: float) -> np.ndarray:
        return (abs(x - at) < cell / 4) & (low < z) & (z < high)

    def in_cells(opening: np.ndarray, values: np.ndarray | float) -> fipy.CellVariable:
        field = np.zeros(mesh.numberOfCells)
        field[beside[opening]] = values
        return fipy.CellVariable(mesh, value=field)

    beside, inlet, weir = np.asarray(mesh.faceCellIDs[0]), faces(0, 4, 5), faces(20, 4, 5)
    passable = fipy.FaceVariable(mesh, value=1.0 * ~(faces(7, 1.5, 5) | faces(13, 0, 3.5)))
    inflow, head = in_cells(inlet, flow / 5 / cell), fipy.CellVariable(mesh)
    head.constrain(0.0, weir)
    (fipy.DiffusionTerm(passable) + inflow == 0).solve(head, solver=fipy.LinearLUSolver())
    velocity = fipy.FaceVariable(mesh, rank=1, value=(-head.faceGrad * passable * mesh.interiorFaces).value)
    outflow = in_cells(weir, 2 * head.value[beside[weir]] / cell**2)

    step, substrate = end / STEPS, fipy.CellVariable(mesh, value=feed, hasOld=True)
    extra_inertia, history = fipy.Variable(0.0), fipy.CellVariable(mesh)
    losses = fipy.CentralDifferenceConvectionTerm(velocity) + fipy.ImplicitSourceTerm(outflow + decay + extra_inertia)
    equation = fipy.TransientTerm() + losses == fipy.DiffusionTerm(diffusivity * passable) + feed * inflow + history
    solver = fipy.LinearBicgstabSolver(tolerance=0.01, criterion="initial")
    for _ in range(STEPS):
        substrate.updateOld()
        equation.solve(substrate, dt=step, solver=solver)
        extra_inertia.value, history.value = 0.5 / step, (substrate.value - substrate.old.value / 2) / step
    print(json.dumps({"outlet": float(np.average(substrate.value, weights=outflow.value))}))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
