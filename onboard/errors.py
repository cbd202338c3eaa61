"""The one exception that stands for a user's mistake."""


class EpinavError(ValueError):
    """Bad input, a bad setting or a missing tool. The message names the cause."""
