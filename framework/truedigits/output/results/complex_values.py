"""Complex values as two arrays of real ones, and back, with every digit."""

import math
from typing import Any

import numpy as np

from truedigits.basics.arrays import Values
from truedigits.basics.digits import parts

#: Bits beyond those of the saved text, so that reading it adds nothing that counts to the error.
_GUARD_BITS = 64


def split(values: Values) -> tuple[Values, Values]:
    if values.dtype != object:
        return values.real, values.imag
    with np.errstate(all="ignore"):
        real, imag = np.frompyfunc(parts, 1, 2)(values)
    return real, imag


def joined(real: Values, imag: Values) -> Values:
    """Complex doubles, or mpmath's complex numbers where a part is `Decimal`."""
    if real.shape != imag.shape:
        raise ValueError("the parts differ in shape")
    if real.dtype == object or imag.dtype == object:
        with np.errstate(all="ignore"):
            return np.asarray(np.frompyfunc(_extended, 2, 1)(real, imag))
    # real + 1j * imag would spread an infinite part to the other.
    return np.stack([real, imag], axis=-1).view(np.complex128)[..., 0]


def _extended(real: Any, imag: Any) -> Any:
    import mpmath

    # The constructor mpc() would round both parts to mpmath's global precision.
    texts = [str(part).lower().replace("infinity", "inf") for part in (real, imag)]
    bits = math.ceil(max(map(len, texts)) * math.log2(10)) + _GUARD_BITS
    return mpmath.mp.make_mpc(tuple(mpmath.mpf(text, prec=bits)._mpf_ for text in texts))
