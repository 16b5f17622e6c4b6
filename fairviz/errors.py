"""The errors that fairviz raises on purpose."""


class FairvizError(ValueError):
    """Bad input. The message names the column, group or setting at fault."""


class InfeasibleError(FairvizError):
    """A rule that no clustering can meet. The message says what would work."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the solve that called it."""
