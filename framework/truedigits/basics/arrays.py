"""Names for the kinds of array that pass between the parts."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# An array of some arithmetic. Each arithmetic has its own type, with NumPy's protocols.
Array: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
# What a user receives: floats, or numbers of higher precision.
Values: TypeAlias = NDArray[Any]
