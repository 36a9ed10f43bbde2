"""The velocity's gradient, and the strain that makes turbulence."""

import itertools

import numpy as np

from tankcfd.flow.turbulent.mesh import Mesh
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.jit import kernel


@kernel
def _stretch(low: int, high: int, stride: int, u: Floats, per_width: Floats, slope: Floats, strain: Floats) -> None:
    """∂u/∂x in each cell, in 1/s; twice its square is added to `strain`."""
    for c in range(low, high):
        rate = (u[c] - u[c - stride]) * per_width[c]
        slope[c] = rate
        strain[c] += 2 * rate * rate


@kernel
def _cross_slope(low: int, high: int, along: int, across: int, u: Floats, link: Floats, slope: Floats) -> None:
    """∂u/∂y on the edge between each u and the next across; 0 where a wall or a plate parts them."""
    for c in range(low, high):
        slope[c] = (u[c + across] - u[c]) * max(link[c], link[c + along])


@kernel
def _add_shear(low: int, high: int, first: int, second: int, one: Floats, other: Floats, strain: Floats) -> None:
    """Add (∂u/∂y + ∂v/∂x)² in the middle of each cell, from its four edges."""
    for c in range(low, high):
        rate = one[c] + one[c - first] + one[c - second] + one[c - first - second]
        rate += other[c] + other[c - first] + other[c - second] + other[c - first - second]
        strain[c] += rate * rate / 16


class Gradients:
    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.slope = mesh.work(mesh.dimensions, mesh.dimensions)
        """[a, b] is the slope of velocity a along axis b: in the cells if a is b, else on their edges."""
        self.strain = mesh.work()
        """∇u : (∇u + ∇uᵀ), in 1/s²."""

    def update(self, velocity: Floats) -> None:
        mesh, strides, slope = self._mesh, self._mesh.strides, self.slope
        self.strain.fill(0.0)
        for a, stride in enumerate(strides):
            mesh.run(_stretch, stride, velocity[a], mesh.per_width[a], slope[a, a], self.strain)
        for a, b in itertools.combinations(range(mesh.dimensions), 2):
            mesh.run(_cross_slope, strides[a], strides[b], velocity[a], mesh.link[b], slope[a, b])
            mesh.run(_cross_slope, strides[b], strides[a], velocity[b], mesh.link[a], slope[b, a])
            mesh.run(_add_shear, strides[a], strides[b], slope[a, b], slope[b, a], self.strain)

    def turning(self) -> Floats:
        """How fast the flow stretches or spins a disturbance, in 1/s: about ∇u's eigenvalues, 0 in plain shear."""
        squares = np.einsum("aai,aai->i", self.slope, self.slope)
        for a, b in itertools.combinations(range(self._mesh.dimensions), 2):
            on_edges = np.abs(self.slope[a, b] * self.slope[b, a])
            on_edges += np.roll(on_edges, self._mesh.steps[a])
            squares += (on_edges + np.roll(on_edges, self._mesh.steps[b])) / 2
        return np.sqrt(squares / 2)
