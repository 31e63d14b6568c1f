"""Time is whole nanoseconds, so that it never drifts."""

SECOND = 1_000_000_000

SAME_CLOCK = SECOND // 4
"""A stamp this close to its arrival is taken to come from a clock that agrees with ours."""


def nanoseconds(seconds: float) -> int:
    """Round seconds to whole nanoseconds."""
    return round(seconds * SECOND)
