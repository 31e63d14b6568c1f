"""The check before anything moves, as the monitor and ``dsr-swarm preflight`` make it."""

import threading
from collections.abc import Mapping

import numpy as np
from rclpy.node import Node

from dsr_swarm.analysis.departure import (
    DOUBT,
    FAULT,
    NOTE,
    Objection,
    judge_poses,
    predict_collisions,
)
from dsr_swarm.core.errors import InputError, RunError, listing
from dsr_swarm.core.placement import Sighting, metres
from dsr_swarm.ros.monitor.wiring import Wiring
from dsr_swarm.scenario.swarm import Swarm

_MOST_SAID = 6


class Inspection:
    """Judges topics and poses, and then predicts the run while the node goes on spinning."""

    def __init__(self, node: Node, swarm: Swarm, namespace: str, *, driven: bool) -> None:
        self._node, self._swarm, self._driven = node, swarm, driven
        self.wiring = Wiring(node, swarm, namespace, driven=driven)
        self._found: list[Objection] = []
        self._predicting: threading.Thread | None = None
        self._predicted = False

    def objections(self, seen: Mapping[int, Sighting]) -> list[Objection] | None:
        """Return all that was found, or None while it is too early to say. Call it until then."""
        if self._predicting is None:
            rows = list(seen if self._driven else range(len(self._swarm.graph)))
            if not self.wiring.settled(rows):
                return None
            self._found = [*self.wiring.objections(rows), *judge_poses(self._swarm, seen)]
            if any(found.weight == FAULT for found in self._found):
                return self._found
            self._predicting = threading.Thread(target=self._predict, args=[seen], daemon=True)
            self._predicting.start()
        if self._predicting.is_alive():
            return None
        return self._found + [Objection(DOUBT, "the prediction failed")] * (not self._predicted)

    def warnings(self, seen: Mapping[int, Sighting], *, force: bool) -> list[str] | None:
        """Raise if the run must not start. Else log and return its warnings, or None for now."""
        found = self.objections(seen)
        if found is None:
            return None
        faults, doubts, notes = (
            [each.text for each in found if each.weight == weight]
            for weight in (FAULT, DOUBT, NOTE)
        )
        if faults or (doubts and not force):
            lines = faults + doubts * (not force)
            more = [f"and {len(lines) - _MOST_SAID} more"] * (len(lines) > _MOST_SAID)
            way_out = "" if faults else "\nTo run it anyway, pass --force or force:=true."
            raise RunError(
                "\n  ".join(["nothing was moved:", *lines[:_MOST_SAID], *more]) + way_out
            )
        log, swarm = self._node.get_logger(), self._swarm
        away = {row: np.linalg.norm(at.position - swarm.starts[row]) for row, at in seen.items()}
        rows = sorted(away, key=lambda row: -round(away[row], 2))
        distances = [f"{swarm.graph.names[row]} {metres(float(away[row]))}" for row in rows]
        log.info(f"distances from their starts: {listing(distances, 30) or 'none is known'}")
        for text in doubts + notes:
            log.warning(text)
        return doubts

    def _predict(self, seen: Mapping[int, Sighting]) -> None:
        try:
            self._found += predict_collisions(self._swarm, seen)
        except (InputError, RunError) as error:  # from a user's law
            self._found.append(Objection(DOUBT, f"the prediction failed: {error}"))
        self._predicted = True
