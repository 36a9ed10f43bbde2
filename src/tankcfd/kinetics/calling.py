"""How a kernel calls compiled kinetics."""

import ctypes
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic


@intrinsic
def _call(typing_context: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        values = [builder.extract_value(given[1], index) for index in range(len(arguments))]
        values = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, numba.types.Array) else value
            for kind, value in zip(arguments, values, strict=True)
        ]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(given[0], function.as_pointer()), values)
        return context.get_dummy_value()

    return numba.types.void(address, arguments), generate


def _call_from_python(address: int, arguments: tuple[Any, ...]) -> None:
    values = [item.ctypes.data if hasattr(item, "ctypes") else int(item) for item in arguments]
    ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(values))(address)(*values)


call_rates = _call_from_python if numba.config.DISABLE_JIT else _call
"""`call_rates(address, (c, c_stride, count, parameters, rate, jacobian, out_stride, mode))`, on contiguous arrays."""
