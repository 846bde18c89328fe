"""What a solve from measured data has to say about those data."""

from dataclasses import dataclass

from truedigits.basics.arrays import Floats, Mask


@dataclass(frozen=True)
class Measurement:
    """The readings beside what the answer implies. Values have the axes sample, equation."""

    t: Floats
    values: Floats
    fitted: Floats
    noise: Floats
    #: The samples that were set aside.
    outliers: Mask
    #: Of the noise, from one sample to the next.
    correlation: float = 0.0
    baseline: float | None = None
    counts: bool = False
    #: Whether the noise was found to differ between samples.
    grows: bool = False

    def remarks(self) -> list[str]:
        """What was found beyond plain noise."""
        found = []
        if count := int(self.outliers.sum()):
            times = ", ".join(f"{t:.6g}" for t in self.t[self.outliers][:8])
            more = f" and {count - 8} more" if count > 8 else ""
            found.append(f"Set aside as outlier{'s' * (count > 1)}: t = {times}{more}.")
        if self.grows:
            low, high = self.noise.min(), self.noise.max()
            found.append(f"The noise grows with the signal, from {low:.2g} to {high:.2g}.")
        if self.correlation > 0.25:
            found.append(f"The noise is correlated, by {self.correlation:.2f} between neighbours.")
        if self.baseline is not None:
            found.append(f"The baseline is {self.baseline:.3g}.")
        return found
