"""One depth of a packed bed: how thick its film is, and what that takes from the water."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from tankcfd.biofilm.film import FilmSolver
from tankcfd.biofilm.search import find_peak, find_root
from tankcfd.case.biofilm import Filter, FilterAeration
from tankcfd.kinetics.oxygen import saturation

THINNEST = 1e-6
"""Of the grain's radius. A film that cannot grow at this thickness, nor at any greater, is gone."""
CLOGGED = 0.999
"""The share of the pores that a film fills when the bed counts as clogged."""
FADING = 2e-5
"""A film dies back over this relative shortfall of growth, not at once, so that S can settle on the edge of washout."""


class Layer(NamedTuple):
    thickness: float
    porosity: float
    area: float
    """Of the film, per volume of bed."""
    flux_s: float
    flux_o: float

    @property
    def uptake(self) -> float:
        return self.area * self.flux_s


class Bed:
    """Equal spheres of radius R and clean porosity n0, under a film of thickness L, in metres, seconds and grams."""

    def __init__(self, bed: Filter, temperature: float) -> None:
        self.filter, self.film, self.growth = bed, bed.film, bed.film.growth
        self.radius = bed.grain_diameter / 2
        aeration = self.aeration = bed.aeration or FilterAeration(0.0, 0.0)
        self.saturation = saturation(temperature) if aeration.saturation is None else aeration.saturation
        wetted = max(1 - aeration.contact, 1e-9)  # with no transfer at all, a film's substrate has no one solution
        self.from_water = wetted * self.film.transfer.get("O2", 1.0)
        self.from_bubbles = aeration.contact * aeration.contact_transfer
        transfer = wetted * self.film.transfer["S"], self.from_water + self.from_bubbles
        self.solver = FilmSolver(self.film, temperature, self.radius, transfer)
        fill = min(CLOGGED, self.growth.max_fill or 1.0) if self.growth else CLOGGED
        self.can_clog = self.growth is not None and fill == CLOGGED
        self.thickest = self.radius * ((1 + fill * bed.porosity / (1 - bed.porosity)) ** (1 / 3) - 1)
        self.layer = functools.lru_cache(maxsize=4096)(self._layer)

    def oxygen_at_film(self, oxygen: float) -> float:
        """The water's oxygen and the bubbles', weighted by their transfer: the film sees one supply."""
        return oxygen + (self.saturation - oxygen) * self.from_bubbles / (self.from_water + self.from_bubbles)

    def layer_in(self, substrate: float, oxygen: float) -> Layer:
        """The layer in water of these concentrations."""
        return self.layer(max(substrate, 0.0), max(self.oxygen_at_film(oxygen), 0.0))

    def slopes(self, substrate: float, oxygen: float) -> tuple[float, float, float]:
        """Per metre of bed: the change in S and O2, and the head lost over that of a clean bed."""
        layer, velocity = self.layer_in(substrate, oxygen), self.filter.velocity
        gain = 0.0
        if self.solver.has_oxygen:
            at_surface = self.oxygen_at_film(oxygen) - layer.flux_o / (self.from_water + self.from_bubbles)
            gain = layer.porosity * self.aeration.kla * (self.saturation - oxygen)
            gain -= layer.area * self.from_water * (oxygen - at_surface)
        resistance = (self.filter.porosity / layer.porosity) ** self.filter.clogging_power
        return -layer.uptake / velocity, gain / velocity, resistance

    def loss_rate(self, thickness: float) -> float:
        """Decay and detachment of a grown film, in 1/s."""
        assert self.growth is not None
        narrowing = self.growth.reference_porosity / (self.filter.porosity - self._filled(thickness))
        return self.solver.parameters["K_d"] + self.growth.detachment * narrowing**self.growth.detachment_power

    def _filled(self, thickness: float) -> float:
        """The film's volume per volume of bed, n0 - n."""
        return (1 - self.filter.porosity) * math.expm1(3 * math.log1p(thickness / self.radius))

    def _shape(self, thickness: float, flux_s: float, flux_o: float) -> Layer:
        porosity = self.filter.porosity - self._filled(thickness)
        return Layer(thickness, porosity, 3 * (1 - porosity) / (self.radius + thickness), flux_s, flux_o)

    def _layer(self, substrate: float, oxygen: float) -> Layer:
        """`oxygen` is that at the film."""
        density = self.film.density or 0.0
        if self.growth is None:
            assert self.film.thickness is not None
            return self._shape(self.film.thickness, *self.solver.flux(substrate, oxygen, self.film.thickness, density))
        polyakov, biomass_yield = self.growth.convention == "polyakov", self.solver.parameters["Y"]

        @functools.cache
        def fed(thickness: float) -> Layer:
            active = density * self._filled(thickness) if polyakov else density
            return self._shape(thickness, *self.solver.flux(substrate, oxygen, thickness, active))

        def upkeep(thickness: float) -> float:
            """The uptake that would just replace the losses."""
            return self.loss_rate(thickness) * density * self._filled(thickness) / biomass_yield

        def net_growth(thickness: float) -> float:
            return (fed(thickness).uptake - upkeep(thickness)) * biomass_yield / (density * self._filled(thickness))

        if substrate == 0 or density == 0 or (self.solver.has_oxygen and oxygen == 0):
            return self._shape(0.0, 0.0, 0.0)
        thickness, shortfall = self._grown_thickness(net_growth)
        cover = max(0.0, 1 - shortfall / (FADING * self.loss_rate(thickness))) if shortfall else 1.0
        layer = fed(thickness)
        flux_s = upkeep(thickness) / layer.area if polyakov else layer.flux_s
        return self._shape(cover * thickness, cover * flux_s, cover * layer.flux_o)

    def _grown_thickness(self, net_growth: Callable[[float], float]) -> tuple[float, float]:
        """The greatest thickness that growth keeps up; or else the one that comes nearest, and its shortfall."""
        tried = [self.thickest]
        while net_growth(tried[-1]) < 0 and tried[-1] > THINNEST * self.radius:
            tried.append(tried[-1] / 3)
        best = max(tried, key=net_growth)
        if net_growth(best) < 0:
            # Near washout the two roots lie too close together for the trials to fall between them.
            best = find_peak(net_growth, max(best / 3, tried[-1]), min(best * 3, self.thickest))
        if net_growth(best) < 0 or best == self.thickest:
            return best, max(0.0, -net_growth(best))
        return find_root(net_growth, best, min(thickness for thickness in tried if thickness > best)), 0.0
