"""What generated rate modules import."""

from typing import Any

from numba import types
from numba.extending import intrinsic


@intrinsic
def if_less(typing_context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then if a < b else otherwise` with no branch, which compiles faster and lets a loop be vectorised."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *arguments[:2]), *arguments[2:])

    return types.float64(*[types.float64] * 4), generate
