"""Compiling loops with Numba, safely when many processes start at once.

A `kernel` is called from Python. It is compiled, or loaded from the cache, when its module is
imported, for the types in its annotations; so importing a solver is what warms it up. A `helper`
is called from kernels alone. Neither may allocate.
"""

import contextlib
import hashlib
import typing
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeAlias, TypeVar, cast

import filelock
import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])

# C-contiguous arrays, by element and number of axes. Reals have the kernel's precision.
Reals1: TypeAlias = Annotated[NDArray[Any], "real", 1]
Reals2: TypeAlias = Annotated[NDArray[Any], "real", 2]
Reals3: TypeAlias = Annotated[NDArray[Any], "real", 3]
Doubles1: TypeAlias = Annotated[NDArray[np.float64], "float64", 1]
Doubles2: TypeAlias = Annotated[NDArray[np.float64], "float64", 2]
Longs1: TypeAlias = Annotated[NDArray[np.int64], "int64", 1]
Longs2: TypeAlias = Annotated[NDArray[np.int64], "int64", 2]
Shorts1: TypeAlias = Annotated[NDArray[np.int16], "int16", 1]
Ints1: TypeAlias = Annotated[NDArray[np.int32], "int32", 1]
RandomState: TypeAlias = Annotated[NDArray[np.uint64], "uint64", 1]

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
# Without Numba's runtime, taking a slice costs no reference counting.
_OPTIONS = {"fastmath": True, "nogil": True, "error_model": "numpy", "_nrt": False}

# Numba checks only a kernel's own file for changes, so the cache's names carry a hash of every
# file whose helpers or constants a kernel could take in.
_SOURCES = sorted(
    p for d in ("core", "solvers") for p in Path(__file__).parents[1].glob(f"{d}/**/*.py")
)
_SHARED_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]
# Where the system has no locks, one is a plain file, which a killed process leaves behind.
_LOCK_SECONDS = 60


def _numba_type(hint: Any, real: str) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if typing.get_origin(hint) is Annotated:
        element, axes = hint.__metadata__
        return types.Array(getattr(types, real if element == "real" else element), axes, "C")
    members = typing.get_type_hints(hint, include_extras=True).values()
    return types.BaseTuple.from_types([_numba_type(member, real) for member in members], hint)


def kernel(*precisions: str) -> Callable[[Function], Function]:
    """Compile a function now, once for each precision of its Reals (float64 by default)."""

    def compile_function(function: Function) -> Function:
        hints = typing.get_type_hints(function, include_extras=True)
        arguments = [hint for name, hint in hints.items() if name != "return"]
        function.__qualname__ += f"_{_SHARED_DIGEST}"

        def build(compiled: Any) -> Function:
            for real in precisions or ("float64",):
                compiled.compile(tuple(_numba_type(hint, real) for hint in arguments))
            compiled.disable_compile()
            return cast(Function, compiled)

        # With no folder to write to, or no way to lock it, run without a cache.
        with contextlib.suppress(RuntimeError, OSError):
            cached = numba.njit(cache=True, **_OPTIONS)(function)
            lock = Path(cached.stats.cache_path, f"{function.__name__}.lock")
            with filelock.FileLock(lock, timeout=_LOCK_SECONDS):
                return build(cached)
        return build(numba.njit(**_OPTIONS)(function))

    return compile_function


def helper(function: Function) -> Function:
    """Make a function callable from kernels."""
    # Left as a call, it has two copies that round differently: its own, which a kernel uses when
    # just compiled, and the one that is optimised again and cached with the kernel.
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_OPTIONS)(function))


def _vectorise(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` takes only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        for argument in builder.function.args:
            if argument.type.is_pointer:
                argument.add_attribute("noalias")
        return context.get_dummy_value()

    return types.none(), generate


def _span(typing_context: Any, array: Any, index: Any, count: Any) -> Any:
    view = types.Array(array.dtype, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        source = context.make_array(array)(context, builder, arguments[0])
        places = [
            context.cast(builder, place, kind, types.intp)
            for place, kind in zip(cgutils.unpack_tuple(builder, arguments[1]), index, strict=True)
        ]
        result = context.make_array(view)(context, builder)
        itemsize = context.get_constant(types.intp, array.dtype.bitwidth // 8)
        context.populate_array(
            result,
            data=cgutils.get_item_pointer(context, builder, array, source, places),
            shape=[arguments[2]],
            strides=[itemsize],
            itemsize=itemsize,
            meminfo=None,
        )
        return result._getvalue()

    return view(array, index, types.intp), generate


# Called first in a hot function, this promises that no array it writes overlaps another of its
# arguments, so that LLVM vectorises without checks, and lets LLVM use AVX-512's whole width.
vectorise: Callable[[], None] = intrinsic(_vectorise)

# span(a, (i, j), count) is a[i, j : j + count] without the clipping, which costs more than a
# short vectorised loop does. The caller keeps it inside the array.
span: Callable[[NDArray[Any], tuple[int, ...], int], NDArray[Any]] = intrinsic(_span)
