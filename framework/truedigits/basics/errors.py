"""What the package raises and warns on purpose."""


class Error(Exception):
    """The base of every error raised on purpose. The message names the cause and the remedy."""


class SingularSystemError(Error):
    """A linear system has no usable pivot."""


class AccuracyWarning(UserWarning):
    """A solve did not converge. `Solution.status` says why, and `Solution.error` still holds."""
