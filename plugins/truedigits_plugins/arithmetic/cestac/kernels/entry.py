"""The one compiled function, through which every kernel is reached."""

from . import codes
from .contraction import contract
from .elimination import eliminate
from .exactness import finish
from .memory import integers
from .survey import compare, count_disagreements, estimate
from .sweep import elementwise, scan


def run(task: int, code: int, kind: int, a: int, b: int, out: int, state: int, like: float) -> int:
    """Do a task, and return a bit for each kind of instability that it found.

    Arrays are passed as their `id`, so that one compilation serves every shape and layout.
    `state` is the address of a stream's state, and `like` a zero that stands for the format.
    The interpreter's lock is held throughout.
    """
    if task == codes.ELEMENTWISE:
        elementwise(code, kind, a, b, out, state, like)
    elif task == codes.ESTIMATE:
        estimate(code, a, out, state, like)
    elif task == codes.CONTRACT:
        contract(code, kind, a, b, out, state, like)
    elif task == codes.COMPARE:
        compare(code, kind, a, b, out, state, like)
    elif task == codes.FINISH:
        finish(code, kind, a, b, out, state, like)
    elif task == codes.SCAN:
        scan(code, kind, out, state, like)
    elif task == codes.ELIMINATE:
        eliminate(code, out, state, like)
    else:
        count_disagreements(code, a, state, like)
    return int(integers(state)[codes.FOUND])
