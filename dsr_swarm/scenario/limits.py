"""The largest input that is accepted. Each limit lies well above real use."""

FILE_BYTES = 32 * 2**20
NESTING = 16
VALUES = 5_000_000
"""How many values a file may hold. A list, a mapping and a row count as one each too."""
ALIASED_VALUES = 1_000_000
"""How many values YAML aliases may add to a file."""
ROBOTS = 1_000_000
NAME_LENGTH = 64
RATE = 100_000.0
DURATION = 1_000_000.0
TICKS = 100_000_000
DELAY_TICKS = 100_000
"""How many ticks τ, or the latency with its jitter, may span."""
BUFFERED_VALUES = 250_000_000
"""How many numbers the delay buffers of a whole swarm may hold: 2 GB."""
MAGNITUDE = 1e12
"""The bound on any number; its inverse is the least positive one."""
POLYNOMIAL_TERMS = 21


def too_many_values() -> str:
    """Return the refusal of a file that is over ``VALUES``."""
    return (
        f"values are over the limit of {VALUES:,}; use graph.generator for a very large graph, and"
        " thin out a long log"
    )
