"""Time is whole nanoseconds, so that it never drifts."""

SECOND = 1_000_000_000


def nanoseconds(seconds: float) -> int:
    """Round seconds to whole nanoseconds."""
    return round(seconds * SECOND)
