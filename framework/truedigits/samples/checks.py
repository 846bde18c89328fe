"""Turn what a caller passes to `Samples` into float arrays, or say what is wrong with it."""

import datetime
import operator

import numpy as np
from numpy.typing import ArrayLike

from truedigits.basics.arrays import Floats, Indices
from truedigits.basics.errors import Error
from truedigits.samples.limits import MAX_SAMPLES, MIN_SAMPLES, too_many_samples

_DATES = (datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64)


def checked_times(t: ArrayLike) -> Floats:
    times = _real_array("t", t)
    if times.ndim != 1:
        raise Error(f"t has shape {times.shape}. Pass a flat sequence, one time for each sample.")
    if len(times) < MIN_SAMPLES:
        raise Error(f"Too few samples: {len(times)}. Give at least {MIN_SAMPLES}.")
    if float(times.max()) - float(times.min()) == np.inf:
        raise Error("The range of t is too wide for a float. Give t in a larger unit.")
    return times


def checked_values(values: ArrayLike, count: int) -> Floats:
    array = _real_array("values", values)
    if array.ndim not in (1, 2) or len(array) != count or array.size == 0:
        transpose = " Transpose it." if array.ndim == 2 and array.shape[1] == count else ""
        raise Error(
            f"t has length {count}, but values has shape {array.shape}. Give one value for each "
            f"time, or shape ({count}, m) for a system of m equations.{transpose}"
        )
    return array


def checked_noise(noise: ArrayLike, count: int) -> Floats:
    array = _real_array("noise", noise)
    if array.shape not in ((), (count,)):
        raise Error(
            f"t has length {count}, but noise has shape {array.shape}. Give one number, or one "
            "for each time."
        )
    if np.any(array < 0):
        raise Error(
            f"{_first('noise', array, array < 0)}, which is negative. Give the standard deviation, "
            "0 for exact samples, or None to have it estimated."
        )
    return array


def require_counts(noise: object, values: Floats) -> None:
    if noise != "poisson":
        raise Error(
            f"noise is the text {noise!r}. Give a standard deviation, 'poisson' for counts, or "
            "None to have it estimated."
        )
    if values.ndim > 1:
        raise Error("Counts must have one value at each time. Give a noise for a system instead.")
    if (values < 0).any():
        raise Error(
            f"{_first('values', values, values < 0)}, and a count cannot be negative. Give the raw "
            "counts, with no background taken off, or leave the noise to be estimated."
        )


def ascending_order(times: Floats) -> Indices:
    """The permutation that sorts `times`, none of which may repeat."""
    order = np.argsort(times, kind="stable")
    repeat = first_repeat(times)
    if repeat is not None:
        first, second = repeat
        raise Error(
            f"The time {times[first]} is repeated, at t[{first}] and t[{second}]. Average the "
            "values at each repeated time, or remove all but one."
        )
    return order


def first_repeat(times: Floats) -> tuple[int, int] | None:
    """The positions of the first time that comes again, and of its return."""
    order = np.argsort(times, kind="stable")
    repeats = np.flatnonzero(times[order[1:]] == times[order[:-1]])
    if len(repeats) == 0:
        return None
    earliest = repeats[np.argmin(order[repeats + 1])]
    return int(order[earliest]), int(order[earliest + 1])


def _real_array(name: str, given: ArrayLike) -> Floats:
    if (length := operator.length_hint(given)) > MAX_SAMPLES:
        raise too_many_samples(f"{name} has {length:,} entries")
    if np.ma.is_masked(given):
        raise Error(f"{name} has masked entries. Remove those samples from t, values and noise.")
    try:
        array = np.asarray(given)
        _refuse_other_kinds(name, array)
        with np.errstate(over="ignore"):
            floats = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as cause:
        raise Error(
            f"{name} is not an array of real numbers ({cause}). Pass a list or an array of floats."
        ) from cause
    if not np.all(np.isfinite(floats)):
        raise Error(
            f"{_first(name, floats, ~np.isfinite(floats))}, which is not finite. Correct it, or "
            "remove that sample from t, values and noise."
        )
    return floats


def _refuse_other_kinds(name: str, array: np.ndarray) -> None:
    """Refuse what NumPy would convert to floats at the cost of its meaning."""
    objects = array.ravel() if array.dtype.kind == "O" else ()
    if array.dtype.kind in "Mm" or any(isinstance(item, _DATES) for item in objects):
        raise Error(
            f"{name} holds dates or durations, which have no unit as numbers. Pass the elapsed "
            "time in a unit of your choice, such as (t - t[0]) / np.timedelta64(1, 'h')."
        )
    if array.dtype.kind == "c" or any(isinstance(x, complex | np.complexfloating) for x in objects):
        raise Error(f"{name} is complex. Give the real and the imaginary part separately.")
    if array.dtype.kind in "USTb":
        kind = "booleans" if array.dtype.kind == "b" else "text"
        raise Error(f"{name} holds {kind}. Pass real numbers, or read a file with read_samples.")
    if any(item is None for item in objects):
        raise Error(f"{name} holds None. Give a number there, or remove that sample.")


def _first(name: str, array: Floats, faulty: ArrayLike) -> str:
    """Words for the first faulty entry, such as 'values[3] is nan'."""
    if array.ndim == 0:
        return f"{name} is {array}"
    index = np.argwhere(faulty)[0]
    return f"{name}[{', '.join(map(str, index))}] is {array[tuple(index)]}"
