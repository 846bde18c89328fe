"""The numbers that Python and the kernels agree on."""

# Tasks of `entry.run`.
ELEMENTWISE, ESTIMATE, CONTRACT, COMPARE, FINISH, SCAN, ELIMINATE, DISAGREEMENTS = range(8)

# Operations of `sweep`. `PROBE` copies, and puts an argument near the truth in the guard's plane.
ADD, SUBTRACT, MULTIPLY, DIVIDE, SQRT, NUDGE, PROBE, CHOOSE = range(8)

# The guard is one more plane after the samples. It holds the truth less the first sample, times
# `LIFT`, with its bits XORed with that sample's. So a number with the same bits in every plane is
# exact, and NumPy may broadcast, pad and move planes without knowing of the guard.
# The lift resolves errors below the least float. In return, errors above 1/4096 of the largest
# float count as infinite.
LIFT = 2.0**12
# The error of an infinity is a mark: 0 for a true one, this for an overflow that is still beyond
# the largest float, and infinite for one whose size has been lost.
OVERFLOWED = 1.0
# The half-width is at least this many times the error that the guard sees in the mean.
GUARD_MARGIN = 3.0
# A library function's own error is taken to lie within this many floats.
LIBRARY_ERROR = 1.5

# What can be watched: the seven instabilities, and a NaN made from operands that had none.
KINDS = (
    "multiplication",
    "division",
    "power",
    "branching",
    "intrinsic",
    "function",
    "cancellation",
    "nan",
)
MULTIPLICATION, DIVISION, POWER, BRANCHING, INTRINSIC, FUNCTION, CANCELLATION, NAN = range(8)
OVERFLOW, UNCHECKED = 8, 9

# What `estimate` computes.
MEAN, HALF_WIDTH, DIGITS = range(3)

# Outcomes of a comparison. A relation is the union of those that make it true.
BELOW, EQUAL, ABOVE, UNORDERED = 1, 2, 4, 8

# Functions that `exactness` finishes, one element at a time: of one argument, of two, of two
# whose result is mostly exact, and corners, which are never rounded.
EXP2, LOG2, LOG10, CBRT, GAMMA, ERFC = range(6)
POW, HYPOT, ARCTAN2 = range(6, 9)
REMAINDER, FMOD, FLOOR_DIVIDE = range(9, 12)
MINIMUM, MAXIMUM, ABSOLUTE = range(12, 15)

# Elements rounded at once. It is the same on every processor, so that a seed replays anywhere.
LANES = 8
# Partial results held at once by a sum or an elimination: two tiles fit the first-level cache.
TILE = 512

# A stream's state is a block of 8-byte words. First the integers,
POSITION, SAMPLES, WATCHED, FOUND, OUTCOME, AXIS_COUNT = range(6)
# `GUARD` is the guard's plane, or 0 if there is none. `LOOP` is the address of `loop.loop`.
PLANES, GUARD, SALT, LOOP = range(6, 10)
TALLY = 10
# then the doubles,
CONFIDENCE, FINEST, CANCELLATION_SCREEN, EXACT_AT, LOWEST, HIGHEST = range(19, 25)
# then four words for each axis of the current loop,
AXES = 32
# and then scratch space for each plane: both operands' lanes, and two tiles.
SCRATCH = AXES + 4 * 68
STAGE_WORDS = 2 * LANES
TILE_WORDS = TILE + LANES  # The padding keeps the samples in different cache sets.
SCRATCH_WORDS = STAGE_WORDS + 2 * TILE_WORDS
