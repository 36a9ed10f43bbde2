"""What kernels need and numba does not offer: scratch on the stack, and calls by address."""

from typing import Any

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic


def _on_stack(items: Any, count: int) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=count)

    return types.CPointer(types.float64)(items), generate


@intrinsic
def scratch_like(_context: Any, items: Any) -> Any:
    """One float64 on the stack for each item of a tuple. Small ones end up in registers."""
    return _on_stack(items, len(items))


@intrinsic
def square_scratch_like(_context: Any, items: Any) -> Any:
    """One float64 on the stack for each pair of a tuple's items."""
    return _on_stack(items, len(items) ** 2)


@intrinsic
def call_address(_context: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at `address`, which returns nothing, with a tuple of integers and arrays.

    An array is passed as a pointer to its first element.
    """

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        passed = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True)
        ]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), passed)

    return types.void(types.int64, arguments), generate


@intrinsic
def call_kernel(_context: Any, callee: Any, address: Any, arguments: Any) -> Any:
    """Call a kernel at its `kernel_address` with a tuple of arguments. It must not raise.

    A plain call would copy the callee in, and optimise it all over again at every level of callers.
    """
    plain = tuple(types.unliteral(kind) for kind in arguments)
    callee.dispatcher.compile(plain)
    compiled = callee.dispatcher.overloads[plain].signature
    if len(callee.dispatcher.overloads) != 1:
        raise TypeError(f"{callee} is called by address, so it must have one signature: {callee.dispatcher.signatures}")

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        function = context.call_conv.get_function_type(compiled.return_type, compiled.args)
        pointer = builder.inttoptr(values[1], function.as_pointer())
        passed = cgutils.unpack_tuple(builder, values[2])
        return context.call_conv.call_function(builder, pointer, compiled.return_type, compiled.args, passed)[1]

    return compiled.return_type(callee, types.int64, arguments), generate


def kernel_address(callee: Any, *arguments: Any) -> int:
    """Where the kernel's code for arguments like these is, for `call_kernel`."""
    signature = tuple(typeof(argument) for argument in arguments)
    callee.compile(signature)
    result = callee.overloads[signature]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
