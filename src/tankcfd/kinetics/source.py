"""Writes a model's equations as a Python module for numba. Only indices and numbers reach it, never a name."""

from collections import Counter
from collections.abc import Mapping

from tankcfd.kinetics.equations import Equations
from tankcfd.kinetics.graph import OPERATIONS, Graph

_HEAD = '''"""Reaction rates, written by tankcfd from a model file. It may be deleted."""

import math

from tankcfd.kinetics.intrinsics import if_less


def rates(c, c_stride, count, parameters, rate, jacobian, out_stride, mode):'''


def write_source(equations: Equations) -> tuple[str, list[int]]:
    """The module's text, and the steps whose values its `parameters` argument must hold."""
    graph = equations.graph
    net = {f"rate[{s} * out_stride + @]": step for s, step in enumerate(equations.rates)}
    entries = [step for row in equations.jacobian for step in row]
    filled = {f"jacobian[{k} * out_stride + @]": step for k, step in enumerate(entries) if step != graph.zero}
    each = {f"rate[{p} * out_stride + @]": step for p, step in enumerate(equations.process_rates)}
    empty = tuple(k for k, step in enumerate(entries) if step == graph.zero)

    constants: dict[int, str] = {}
    body = ["    if mode == 0:", *_loop(graph, net, constants, "a")]
    body += ["    elif mode == 1:", *_loop(graph, net | filled, constants, "b")]
    # Zeros get loops of their own, which keeps the main one small. Numba takes tuples of up to 1000.
    for first in range(0, len(empty), 900):
        body += [
            f"        for k{first} in {empty[first : first + 900]}:",
            f"            for z{first} in range(count):",
            f"                jacobian[k{first} * out_stride + z{first}] = 0.0",
        ]
    body += ["    else:", *_loop(graph, each, constants, "d")]
    loads = [f"    {name} = parameters[{slot}]" for slot, name in enumerate(constants.values())]
    return "\n".join([_HEAD, *loads, *body, ""]), list(constants)


def _loop(graph: Graph, stores: Mapping[str, int], constants: dict[int, str], cell: str) -> list[str]:
    """A loop over the cells. Each loop has variables of its own, since numba is slow to untangle reused ones."""
    varying = [position for position in graph.needed_for(stores.values()) if graph.varies(position)]
    uses = Counter([*stores.values(), *(operand for position in varying for operand in graph.steps[position].operands)])
    texts: dict[int, str] = {}
    lines = []

    def text_of(position: int) -> str:
        step = graph.steps[position]
        if step.operation == "number":
            return repr(step.value)
        return texts[position] if step.varies else constants.setdefault(position, f"p{len(constants)}")

    for position in varying:
        step = graph.steps[position]
        if step.operation == "species":
            text = f"c[{int(step.value)} * c_stride + {cell}]"
        else:
            text = OPERATIONS[step.operation][1].format(*map(text_of, step.operands))
        if uses[position] > 1 or step.operation == "species" or len(text) > 100:
            lines.append(f"{cell}{position} = {text}")
            text = f"{cell}{position}"
        texts[position] = text
    lines += [f"{target.replace('@', cell)} = {text_of(position)}" for target, position in stores.items()]
    return [f"        for {cell} in range(count):", *(" " * 12 + line for line in lines or ["pass"])]
