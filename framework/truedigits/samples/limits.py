"""How many samples are accepted."""

from truedigits.basics.errors import Error

MIN_SAMPLES = 3
MAX_SAMPLES = 100_000


def too_many_samples(found: str) -> Error:
    """The refusal of more than `MAX_SAMPLES`, where `found` says what was seen."""
    return Error(
        f"{found}, and the limit is {MAX_SAMPLES:,} samples. Average neighbouring samples, which "
        "also lowers the noise, or keep a shorter stretch."
    )
