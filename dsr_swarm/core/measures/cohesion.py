"""Cohesion, measured as the run goes, in memory that does not grow with it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from dsr_swarm.core.arrays import Array, Mask, lengths
from dsr_swarm.core.measures.arrival import Arrival
from dsr_swarm.core.measures.clearance import Clearance
from dsr_swarm.core.measures.separation import Separation
from dsr_swarm.core.measures.series import MISS, PEAK, SPREAD, TIME, TRACKING, reduce_ticks
from dsr_swarm.core.result import Metrics
from dsr_swarm.core.sources import Source
from dsr_swarm.core.trajectory import Trajectory

BAND = 0.02
"""A robot has settled within this share of the step."""

DIVERGED = 1e6
"""A swarm has diverged once a robot is this many times the size of the task from the source."""

_LAST_MOMENT = 0.99

_LEFT_OUT = "has failed, or is cut off from the source"


class Cohesion:
    """Takes a run in blocks of ticks and gives its :class:`Metrics`.

    With z_i the position less the offset, T_s is the time from which every robot stays within 2%
    of the step z_d, and Δ = (1/|z_d|) ∫₀^T_s Σ_i |z_i − mean z| dt (Devasia). Integrals are
    trapezoids, and T_s is interpolated between ticks. Only robots in ``counted`` enter them.
    With frames, the offsets are those in the source's present frame, and a robot settles at its
    last place, which ``arrival`` has.
    """

    def __init__(
        self,
        names: Sequence[str],
        source: Source,
        offsets: Array,
        starts: Array,
        *,
        counted: Mask,
        safe_distance: float | None = None,
        clearance: Clearance | None = None,
        arrival: Arrival | None = None,
    ) -> None:
        self._clearance, self.arrival = clearance, arrival
        self.names, self.counted, self.safe_distance = names, counted, safe_distance
        self._offsets = offsets if offsets.any() else None
        scatter = float(lengths(starts - offsets).max())
        self._goal, self._size = source.final, source.reach or scatter or 1.0
        self._moves_until = source.moves_until
        self._bound = DIVERGED * max(source.reach, scatter, 1.0)
        apart = source.axes > 1 or self._offsets is not None
        self.separation = Separation() if apart and len(names) > 1 else None
        self.diverged = False
        self.time = self._began = 0.0
        self.formation_error = self.tracking_error = 0.0
        """The latest distances: of the farthest robot from the mean, and RMS from the source."""
        self._last: Array | None = None
        self._integrals = np.zeros(3)
        self._settled: tuple[float, float] | None = None
        self._peak = self._max_input = 0.0
        self._max_effort: float | None = None

    def retarget(self, goal: Array, size: float) -> None:
        """Judge settling against a new goal, after a step of ``size``.

        With frames, the goal is the robots' last places.
        """
        if self.arrival is not None:
            self.arrival.last = goal
        self._goal, self._size, self._moves_until = goal, size or self._size, 0.0
        self._bound = max(self._bound, DIVERGED * size)

    def add_effort(self, effort: Array) -> None:
        """Take the physical inputs of plants that have their own."""
        if np.isfinite(effort).all():
            self._max_effort = max(self._max_effort or 0.0, float(np.abs(effort).max()))

    def add(self, block: Trajectory) -> int:
        """Take the next ticks and return how many count, which is fewer once the swarm diverges."""
        times, positions, inputs = block.time, block.positions, block.inputs
        rows = self.counted if self.counted.any() and not self.counted.all() else slice(None)
        places, arrival = block.places, self.arrival
        with np.errstate(over="ignore", invalid="ignore"):
            if places is None:
                z = positions if self._offsets is None else positions - self._offsets
                series = reduce_ticks(times, z[:, rows], block.reference, self._goal)
            else:
                series = reduce_ticks(times, (positions - places)[:, rows], np.zeros(1), None)
            if arrival is not None:
                distances = arrival.distances(positions)
                series[MISS] = distances[:, rows].max(axis=1)
            sound = series[PEAK] + np.sqrt(series[TRACKING]) <= self._bound
        push = _largest(inputs)
        if not push < math.inf:
            sound &= np.isfinite(inputs).all(axis=(1, 2))
        taken = len(times) if sound.all() else int(sound.argmin())
        self.diverged = taken < len(times)
        if taken:
            self._integrate(series[:, :taken])
            self._max_input = max(
                self._max_input, _largest(inputs[:taken]) if self.diverged else push
            )
            if arrival is not None:
                arrival.add(block[:taken], distances[:taken])
            if self.separation is not None:
                self.separation.add(times[:taken], positions[:taken])
            if self._clearance is not None:
                self._clearance.add(times[:taken], positions[:taken])
        return taken

    def metrics(
        self,
        status: str = "finished",
        warnings: Sequence[str] = (),
        reasons: Mapping[str, str] | None = None,
    ) -> Metrics:
        """Return the figures so far. ``reasons`` says why robots stand still at the end."""
        stopped = {self.names[row]: _LEFT_OUT for row in np.flatnonzero(~self.counted).tolist()}
        if reasons and not self.diverged:
            stopped |= reasons
            stopped = {name: stopped[name] for name in self.names if name in stopped}
        finished, arrival = status == "finished" and not self.diverged, self.arrival
        settled = finished and self.counted.any() and not (arrival and arrival.under_way)
        if arrival is not None:
            warnings = [*arrival.warnings(self.names, finished=finished), *warnings]
        settled = settled and not self._early()
        settling, deviation = self._settled if settled and self._settled else (None, None)
        mean_squares = self._integrals[1:] / ((self.time - self._began) or 1.0)
        least = math.inf if self.separation is None else self.separation.least
        room = math.inf if self._clearance is None else self._clearance.least
        return Metrics(
            status="diverged" if self.diverged else status,
            robots=len(self.names),
            duration=self.time,
            deviation=deviation,
            normalized_deviation=deviation / settling if deviation and settling else deviation,
            settling_time=settling,
            max_input=self._max_input,
            rms_deviation=math.sqrt(mean_squares[0]),
            peak_deviation=self._peak,
            tracking_error=math.sqrt(mean_squares[1]),
            min_separation=least if least < math.inf else None,
            min_clearance=room if room < math.inf else None,
            max_effort=self._max_effort,
            stopped=tuple(stopped),
            stop_reasons=stopped,
            warnings=(*self._warnings(), *warnings),
            arrival_time=arrival.time if finished and arrival and arrival.judged else None,
            judges_arrival=arrival is not None and arrival.judged,
        )

    def _early(self) -> bool:
        return self._settled is not None and self._settled[0] < self._moves_until

    def _warnings(self) -> list[str]:
        warnings = []
        if self.diverged:
            warnings.append(
                f"the swarm diverged, so the run stopped at {self.time:.4g} s;"
                " `dsr-swarm check` says what to change"
            )
        elif self._early():
            warnings.append(
                f"the swarm was within its band of {BAND * self._size:,.2f} m while the source"
                " still moved, so it has no settling time; set source.origin: first"
            )
        elif self._settled and self._settled[0] > _LAST_MOMENT * self.time:
            warnings.append(
                "the swarm entered the 2% band only at the very end, so it may not have settled;"
                " lengthen the duration, or see whether sensor noise exceeds the band"
            )
        record = self.separation
        if record is not None and record.least < (self.safe_distance or 0.0):
            one, other = (self.names[row] for row in sorted(record.pair))
            warnings.append(
                f"{one} and {other} come within {record.least:.3g} m at {record.time:.3g} s,"
                f" below the safe distance of {self.safe_distance:g} m"
            )
        if self._clearance is not None:
            warnings += self._clearance.warnings(self.names, self.safe_distance)
        return warnings

    def _integrate(self, series: Array) -> None:
        band = BAND * self._size
        if self._last is not None:
            series = np.concatenate([self._last, series], axis=1)
        else:
            self._began = float(series[TIME, 0])
            self._settled = (0.0, 0.0) if series[MISS, 0] <= band else None
        self._last = series[:, -1:]
        times, miss, spread = series[TIME], series[MISS], series[SPREAD]
        areas = (series[SPREAD:, 1:] + series[SPREAD:, :-1]) * ((times[1:] - times[:-1]) / 2)
        if miss[-1] > band:
            self._settled = None
        elif miss.max() > band:
            k = int(np.flatnonzero(miss > band)[-1])
            share = (miss[k] - band) / (miss[k] - miss[k + 1])
            span = share * (times[k + 1] - times[k])
            rest = span * (spread[k] + share * (spread[k + 1] - spread[k]) / 2)
            area = self._integrals[0] + areas[0, :k].sum() + rest
            self._settled = float(times[k] + span), float(area / self._size)
        self._integrals += areas.sum(axis=1)
        self._peak = max(self._peak, float(series[PEAK].max()))
        self.time, self.formation_error = float(times[-1]), float(series[PEAK, -1])
        self.tracking_error = math.sqrt(series[TRACKING, -1])


def _largest(values: Array) -> float:
    """Return the largest absolute value, or NaN if there is one."""
    return float(max(values.max(initial=0.0), -values.min(initial=0.0)))
