"""A rate model with its parameters, as a C function that kernels call by its address."""

import functools
import hashlib
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba import types

from tankcfd.errors import RunError
from tankcfd.kinetics.equations import Equations, as_written, parameter_values
from tankcfd.kinetics.model import RateModel
from tankcfd.kinetics.source import write_source
from tankcfd.numerics.arrays import Floats
from tankcfd.numerics.cache import cache_folder
from tankcfd.numerics.jit import callback

_ARRAY = types.CPointer(types.float64)
SIGNATURE = types.void(_ARRAY, types.int64, types.int64, _ARRAY, _ARRAY, _ARRAY, types.int64, types.int64)


class CompiledKinetics:
    """Reaction rates in g/m³/s.

    `address` is that of `void(c, c_stride, count, parameters, rate, jacobian, out_stride, mode)`, which for each
    i < count reads `c[s*c_stride + i]`. Mode 0 writes each species' net rate to `rate[s*out_stride + i]`; mode 1 also
    writes d rate_s / d c_t to `jacobian[(s*species + t)*out_stride + i]`; mode 2 writes each process's rate instead.
    """

    def __init__(self, model: RateModel, parameters: Mapping[str, float], temperature: float) -> None:
        equations = self._equations = Equations(model)
        values = parameter_values(model, parameters, temperature)
        self.species = tuple(model.species)
        self.process_names = tuple(model.processes)
        self.stoichiometry = equations.stoichiometry(values)
        self.stays_positive = equations.stays_positive(values)
        self.is_linear = equations.has_constant_slopes and all(self.stays_positive[s] for s in equations.acting)
        self._values = np.concatenate([values, self.stays_positive])
        self._written = as_written(model)
        self._derived = {name: self._written(item.value).value for name, item in model.derived.items()}
        source, constants = write_source(equations)
        self.parameters = np.array(equations.graph.evaluate(constants, self._values) or [0.0], dtype=np.float64)
        self.address: int = _load(source).address

    def process_rates(self, c: Floats) -> Floats:
        """Shape (processes, n) from (species, n), as in mode 2."""
        return self._evaluate(self._equations.process_rates, c)

    def rates(self, c: Floats) -> Floats:
        """Shape (species, n) from (species, n), as in mode 0."""
        return self._evaluate(self._equations.rates, c)

    def derived(self, c: Floats) -> dict[str, Floats]:
        """Each derived quantity, in the shape of one species of `c`."""
        c = np.asarray(c, dtype=np.float64)
        values = self._written.graph.evaluate(list(self._derived.values()), self._values, c)
        return {name: np.full(c.shape[1:], value) for name, value in zip(self._derived, values, strict=True)}

    def _evaluate(self, steps: Sequence[int], c: Floats) -> Floats:
        c = np.asarray(c, dtype=np.float64)
        result = np.empty((len(steps), *c.shape[1:]))
        for row, value in enumerate(self._equations.graph.evaluate(steps, self._values, c)):
            result[row] = value
        return result


def compile_kinetics(model: RateModel, parameters: Mapping[str, float], temperature: float) -> CompiledKinetics:
    """`parameters` hold at the model's own temperature. A change to them, or to `temperature`, compiles nothing."""
    return CompiledKinetics(model, parameters, temperature)


@functools.cache
def _load(source: str) -> Any:
    """The compiled function. The cache also keeps it, and so its address, alive."""
    name = f"tankcfd_rates_{hashlib.sha256(source.encode()).hexdigest()[:20]}"
    path = cache_folder() / "models" / f"{name}.py"
    if not path.exists():
        _write_atomically(path, source)
    # Numba needs the file to key its cache on, and the module in sys.modules to load from that cache.
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    exec(compile(source, str(path), "exec"), module.__dict__)
    return callback(module.rates, SIGNATURE)


def _write_atomically(path: Path, text: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            draft = Path(scratch, path.name)
            draft.write_bytes(text.encode())
            draft.replace(path)
    except OSError as error:
        cure = "set TANKCFD_CACHE_DIR to a folder that you can write"
        raise RunError(f"cannot write {path}: {error.strerror}; {cure}") from error
