"""Where the kernels find the parts of a NumPy array, from its `id`.

Passing arrays through numba would compile anew for each rank and layout, and asking NumPy for
their addresses takes longer than a small operation. So the offsets are checked instead.
"""

import ctypes
import sys

import numpy as np

import truedigits as td

#: In bytes. NumPy's binary interface puts these after the object's header.
DATA, RANK, SHAPE, STRIDES = (object.__basicsize__ + 8 * word for word in range(4))


def require_known_layout() -> None:
    if not _is_as_expected():
        raise td.Error(
            f"The CESTAC kernels cannot read the arrays of NumPy {np.__version__} under this "
            "Python, because their layout in memory differs. Use a 64-bit CPython with a released "
            "NumPy 2, or the arithmetic 'ieee'."
        )


def _is_as_expected() -> bool:
    # Elsewhere an `id` is no address, and must not be followed.
    if sys.implementation.name != "cpython" or ctypes.sizeof(ctypes.c_void_p) != 8:
        return False
    array = np.empty((3, 10, 7))[1:, ::2, ::-1]
    if type(array).__basicsize__ < STRIDES + 8:
        return False

    def word(offset: int) -> int:
        return ctypes.c_int64.from_address(id(array) + offset).value

    def table(offset: int) -> tuple[int, ...]:
        return tuple((ctypes.c_int64 * array.ndim).from_address(word(offset)))

    return (
        word(DATA) == array.ctypes.data
        and ctypes.c_int32.from_address(id(array) + RANK).value == array.ndim
        # NumPy allocates the strides just after the shape. Only then are the pointers followed.
        and word(STRIDES) == word(SHAPE) + 8 * array.ndim
        and (table(SHAPE), table(STRIDES)) == (array.shape, array.strides)
    )
