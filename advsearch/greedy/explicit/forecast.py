"""Decides early that greedy has too many states to keep."""

import math
from collections.abc import Sequence

from advsearch.model import limits
from advsearch.model.errors import TooLargeError

# The forecast is made to err on the low side, and must still pass the limit by this factor.
_DOUBT = 1.5
_FADING = 0.9


def forecast(layers: Sequence[float], parts: int) -> float:
    """The states of all layers, from the sizes of the first few.

    What grows is the number of states for one set of parts left. Its growth from layer to layer falls as the
    points run out. We let it fall as it last did, and a little faster with each step.
    """
    each = [size / math.comb(parts, step) for step, size in enumerate(layers)]
    if len(each) < 3:
        return sum(layers)
    growth = each[-1] / each[-2]
    change = min(1.0, growth / (each[-2] / each[-3]))
    total = sum(layers)
    for step in range(len(layers), parts + 1):
        growth *= change * _FADING
        each.append(max(1.0, each[-1] * growth))
        total += each[-1] * math.comb(parts, step)
    return total


def check_room(layers: Sequence[float], kept: int, parts: int, state_bytes: int) -> None:
    """`kept` states exist already. The last of the `layers` may itself be scaled up from a part of it."""
    most = limits.STATE_BYTES // state_bytes
    expected = forecast(layers, parts)
    if kept > most or expected > _DOUBT * most:
        raise TooLargeError(
            f"greedy has too many different runs: its first {len(layers) - 1} steps point to "
            f"{max(expected, kept):,.0f} states or more, and {most:,} fit in {limits.STATE_BYTES >> 20:,} MiB"
        )
