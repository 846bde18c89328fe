"""Einstein's summation, as products of matrices from left to right."""

import math
import string
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import ShapeError
from .numbers import Array, Numbers

_LETTERS = string.ascii_uppercase + string.ascii_lowercase
# The axes under an ellipsis are labelled with characters from here on, counted from the last.
_UNNAMED = 0x100


class _Term(NamedTuple):
    labels: str
    array: Array

    def arranged(self, labels: str) -> Array:
        """With its axes in this order, and of length 1 where it has none."""
        order = [self.labels.index(label) for label in labels if label in self.labels]
        key = tuple(slice(None) if label in self.labels else None for label in labels)
        return np.transpose(self.array, order)[key]


def einsum(numbers: Numbers, *arguments: Any, optimize: Any = False) -> Array:
    subscripts, operands = _as_text(arguments)
    arrays = [numbers.array(operand) for operand in operands]
    _require_valid(subscripts, arrays)
    inputs, output = _labels(subscripts, [x.ndim for x in arrays])
    result, *rest = map(_without_repeats, map(_Term, inputs, arrays))
    for k, term in enumerate(rest):
        result = _contracted(result, term, output + "".join(inputs[k + 2 :]))
    return _summed(result, output).arranged(output).copy()


def _as_text(arguments: Sequence[Any]) -> tuple[str, Sequence[Any]]:
    """Subscripts may also come as lists of integers, each after its operand."""
    if isinstance(arguments[0], str):
        return arguments[0].replace(" ", ""), arguments[1:]

    def text(labels: Sequence[Any]) -> str:
        return "".join("..." if label is ... else _LETTERS[label] for label in labels)

    output = f"->{text(arguments[-1])}" if len(arguments) % 2 else ""
    return ",".join(map(text, arguments[1::2])) + output, arguments[:-1:2]


def _require_valid(subscripts: str, arrays: Sequence[Array]) -> None:
    """NumPy judges the subscripts, on arrays with no axis longer than 1, and then the lengths."""
    try:
        np.einsum(subscripts, *[np.zeros((1,) * x.ndim) for x in arrays])
        np.einsum_path(subscripts, *[np.broadcast_to(0.0, x.shape) for x in arrays], optimize=False)
    except ValueError as error:
        raise ShapeError(f"{error} Make the subscripts match the operands' shapes.") from None


def _labels(subscripts: str, ranks: Sequence[int]) -> tuple[list[str], str]:
    def unnamed(count: int) -> str:
        return "".join(chr(_UNNAMED + k) for k in reversed(range(count)))

    left, arrow, output = subscripts.partition("->")
    terms = left.split(",")
    hidden = [rank - len(term.replace("...", "")) for term, rank in zip(terms, ranks, strict=True)]
    if not arrow:
        once = (label for label, count in Counter(left).items() if count == 1 and label in _LETTERS)
        output = "..." + "".join(sorted(once))
    inputs = [term.replace("...", unnamed(n)) for term, n in zip(terms, hidden, strict=True)]
    return inputs, output.replace("...", unnamed(max(hidden)))


def _without_repeats(term: _Term) -> _Term:
    labels, array = term
    for label in dict.fromkeys(term.labels):
        while labels.count(label) > 1:
            first, last = labels.index(label), labels.rindex(label)
            if array.shape[first] != array.shape[last]:
                raise ShapeError(f"The axes labelled {label} differ in length. Make them equal.")
            array = np.diagonal(array, 0, first, last)
            labels = labels[:first] + labels[first + 1 : last] + labels[last + 1 :] + label
    return _Term(labels, array)


def _summed(term: _Term, needed: str) -> _Term:
    axes = tuple(k for k, label in enumerate(term.labels) if label not in needed)
    kept = "".join(label for label in term.labels if label in needed)
    return _Term(kept, term.array.sum(axes)) if axes else term


def _contracted(a: _Term, b: _Term, needed: str) -> _Term:
    """The product, summed over the labels that nothing later needs, without being expanded."""
    a, b = _summed(a, needed + b.labels), _summed(b, needed + a.labels)
    both = dict.fromkeys(a.labels + b.labels)
    kept = "".join(label for label in both if label in needed)
    order = kept + "".join(label for label in both if label not in needed)
    x, y = a.arranged(order), b.arranged(order)
    inner = np.broadcast_shapes(x.shape[len(kept) :], y.shape[len(kept) :])

    def flat(factor: Array) -> Array:
        outer = factor.shape[: len(kept)]
        return np.broadcast_to(factor, outer + inner).reshape((*outer, math.prod(inner)))

    return _Term(kept, (flat(x)[..., None, :] @ flat(y)[..., None])[..., 0, 0])
