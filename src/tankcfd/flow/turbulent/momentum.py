"""∇·(u u) = -∇p + ∇·[ν (∇u + ∇uᵀ)] + f, on the volume round each face.

Advection is upwind in the matrix, and the rest of Fromm's second-order scheme is carried in the residual.
"""

import numpy as np

from tankcfd.flow.turbulent.equation import Equation
from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.flow.turbulent.openings import Openings
from tankcfd.geometry.polygons import Mask
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.jit import kernel


@kernel
def _on_faces(
    low: int,
    high: int,
    stride: int,
    u: Floats,
    area: Floats,
    inner: Floats,
    viscosity: Floats,
    flux: Floats,
    grip: Floats,
) -> None:
    """The `flux` through each face in m³/s, and its `grip`: viscosity times the area between two wet cells."""
    for c in range(low, high):
        flux[c] = area[c] * u[c]
        grip[c] = 0.5 * inner[c] * (viscosity[c] + viscosity[c + stride])


@kernel
def _along(
    low: int,
    high: int,
    stride: int,
    flux: Floats,
    slope: Floats,
    link: Floats,
    half: Floats,
    per_width: Floats,
    volume: Floats,
    viscosity: Floats,
    onward: Floats,
    back: Floats,
    carried: Floats,
) -> None:
    """The momentum that passes the centre of the cell after each face; `carried` (m⁴/s²) is what upwinding misses."""
    for c in range(low, high):
        cell = c + stride
        through = 0.5 * (flux[c] + flux[cell]) * (volume[cell] > 0)
        forward, backward = max(through, 0.0), max(-through, 0.0)
        spread = 2 * viscosity[cell] * volume[cell] * per_width[cell] * per_width[cell]
        onward[c], back[c] = spread + forward, spread + backward
        before, here, after = slope[c], slope[cell], slope[cell + stride]
        before, after = before if link[c] > 0 else here, after if link[cell] > 0 else here
        carried[c] = 0.5 * half[cell] * (forward * (before + here) + backward * (here + after))


@kernel
def _across(
    low: int,
    high: int,
    along: int,
    across: int,
    flux: Floats,
    grip: Floats,
    slope: Floats,
    transposed: Floats,
    link: Floats,
    half: Floats,
    onward: Floats,
    back: Floats,
    carried: Floats,
) -> None:
    """The momentum that passes sideways, through half a face of each of two cells. `carried` includes ν ∇uᵀ."""
    for c in range(low, high):
        through, gripping = 0.5 * (flux[c] + flux[c + along]), 0.5 * (grip[c] + grip[c + along])
        forward, backward, nearness = max(through, 0.0), max(-through, 0.0), max(link[c], link[c + along])
        onward[c], back[c] = gripping * nearness + forward, gripping * nearness + backward
        missed = forward * max(half[c], half[c + along]) * (slope[c - across] + slope[c])
        missed += backward * max(half[c + across], half[c + along + across]) * (slope[c] + slope[c + across])
        carried[c] = 0.5 * missed * (nearness > 0) - gripping * transposed[c]


@kernel
def _forces(
    low: int,
    high: int,
    stride: int,
    u: Floats,
    pressure: Floats,
    area: Floats,
    force: Floats,
    half: Floats,
    drag: Floats,
    residual: Floats,
    diagonal: Floats,
) -> None:
    """Start the balance (m⁴/s²) with the pressure (m²/s²), the cells' `force` (m/s²) and their `drag` (m³/s)."""
    for c in range(low, high):
        after = c + stride
        friction = 0.5 * (drag[c] + drag[after])
        push = pressure[c] - pressure[after] + force[c] * half[c] + force[after] * half[after]
        residual[c], diagonal[c] = area[c] * push - friction * u[c], friction


@kernel
def _take_carried(low: int, high: int, stride: int, carried: Floats, residual: Floats) -> None:
    for c in range(low, high):
        residual[c] += carried[c - stride] - carried[c]


@kernel
def _invert(
    low: int, high: int, unknown: Mask, diagonal: Floats, inertia: Floats, share: float, inverse: Floats
) -> None:
    for c in range(low, high):
        inverse[c] = unknown[c] / (diagonal[c] + max(inertia[c], share * diagonal[c]) + 1e-300)


class Momentum:
    def __init__(self, mesh: Mesh, openings: Openings, equation: Equation) -> None:
        self._mesh, self._openings, self._equation = mesh, openings, equation
        self._flux, self._grip = mesh.work(2, mesh.dimensions)
        self._carried = mesh.work()
        self.inertia = mesh.work(mesh.dimensions)
        """Each face's volume over its step in pseudo-time, in m³/s."""

    def prepare(self, velocity: Floats, viscosity: Floats) -> None:
        mesh, self._viscosity = self._mesh, viscosity
        for a, stride in enumerate(mesh.strides):
            areas = self._openings.area[a], mesh.area[a]
            mesh.run(_on_faces, stride, velocity[a], *areas, viscosity, self._flux[a], self._grip[a])

    def assemble(
        self, a: int, u: Floats, pressure: Floats, outside: Floats, slope: Floats, force: Floats, drag: Floats
    ) -> None:
        """Fill the equation for the velocity `u` along axis `a`. `outside` is the pressure behind free outlets."""
        mesh, equation, strides = self._mesh, self._equation, self._mesh.strides
        balance = equation.residual, equation.diagonal
        mesh.run(_forces, strides[a], u, pressure, self._openings.area[a], force, mesh.half[a], drag, *balance)
        for b, stride in enumerate(strides):
            shape = mesh.link[b], mesh.half[b]
            results = equation.onward[b], equation.back[b], self._carried
            if b == a:
                cells = mesh.per_width[a], mesh.volume, self._viscosity
                mesh.run(_along, stride, self._flux[a], slope[a, a], *shape, *cells, *results)
            else:
                faces = self._flux[b], self._grip[b], slope[a, b], slope[b, a]
                mesh.run(_across, strides[a], stride, *faces, *shape, *results)
            mesh.run(_take_carried, stride, self._carried, equation.residual)
        equation.add_exchange(u)
        outlets, beside, outward = self._openings.free[a]
        if len(outlets):
            # Water that turns back in at a free outlet starts from rest; with its own speed it could run away.
            returning = np.maximum(-outward * self._flux[a, outlets], 0)
            equation.residual[outlets] -= (
                returning * u[outlets] + outward * self._openings.area[a, outlets] * outside[beside]
            )
            equation.diagonal[outlets] += returning

    def correction(self, a: int, share: float, sweeps: int) -> Floats:
        """The inertia is at least `share` of the diagonal, however the flow has changed since it was set."""
        equation = self._equation
        self._mesh.run(_invert, self._openings.unknown[a], equation.diagonal, self.inertia[a], share, equation.inverse)
        return equation.relax(sweeps)
