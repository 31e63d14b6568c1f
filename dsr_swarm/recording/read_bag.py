"""A run from a bag of the swarm's topics, which may have been recorded anywhere."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsr_swarm.core.arrays import Array, lengths
from dsr_swarm.core.errors import InputError, listing
from dsr_swarm.core.frames.formation import Formation
from dsr_swarm.core.graph import Graph
from dsr_swarm.core.measures.cohesion import Cohesion
from dsr_swarm.core.network import SOURCE
from dsr_swarm.core.sources import Ramp
from dsr_swarm.core.timing import SECOND
from dsr_swarm.core.trajectory import Trajectory
from dsr_swarm.recording.frames import ROUTE, route_names, split_route, unslowed
from dsr_swarm.recording.health import Health
from dsr_swarm.recording.record import Record, recompute
from dsr_swarm.recording.storage import bag_files
from dsr_swarm.recording.tracks import Contents, Track, read_tracks
from dsr_swarm.scenario.names import ros_name
from dsr_swarm.scenario.scenario import Scenario

_BLOCK_VALUES = 500_000
_SKEW = SECOND // 10
"""A topic whose stamps are further than this from the others' comes from a clock that is off."""


def read_bag(path: Path, scenario: Scenario | None, namespace: str | None) -> Record:
    """Read a bag folder or file. Time counts from the first reference, or else the first state."""
    contents = read_tracks(bag_files(path), ("state", "command", "reference", ROUTE))
    space, robots = _find_robots(path, contents, scenario, namespace)
    warnings = contents.warnings
    states = [contents.tracks[f"{space}/{token}/state"] for token in robots]
    axes = scenario.swarm.source.axes if scenario else states[0].values.shape[1]
    commands = [f"{space}/{token}/command" for token in robots]
    topics = [f"{space}/reference", *(f"{space}/{token}/state" for token in robots), *commands]
    formation = scenario and scenario.swarm.formation
    topics += [f"{space}/{ROUTE}"] * bool(formation)
    tracks = _aligned({t: contents.tracks[t] for t in topics if t in contents.tracks}, warnings)
    if (route := tracks.get(f"{space}/{ROUTE}")) and formation:
        formation = _as_recorded(path, formation, route)
    for topic, track in tracks.items():
        if track.values.shape[1] != axes and track is not route:
            raise InputError(
                f"{path}: {topic} has {track.values.shape[1]} axes, not {axes};"
                " record one swarm, and give --scenario the file that it ran"
            )
    if silent := [topic for topic in topics if topic not in tracks]:
        warnings.append(f"the bag has no {listing(silent)}; record it to get all figures right")
    states = [tracks[f"{space}/{token}/state"] for token in robots]
    reference = tracks.get(topics[0])
    stamps = max((track.stamps for track in states), key=len)
    origin = min((reference.stamps if reference else stamps)[0], stamps[-1])
    stamps = stamps[stamps >= origin]
    starts = np.concatenate([track.at(stamps[:1]) for track in states])
    offsets = scenario.swarm.offsets if scenario else starts

    def blocks() -> Iterator[Trajectory]:
        size = max(1, _BLOCK_VALUES // starts.size)
        for part in (stamps[k : k + size] for k in range(0, len(stamps), size)):
            time = (part - origin) / SECOND
            positions = np.stack([track.at(part) for track in states], axis=1)
            inputs = np.zeros_like(positions)
            for row, topic in enumerate(commands):
                if topic in tracks:
                    inputs[:, row] = tracks[topic].at(part, held=True)
            if reference:
                goal = reference.at(part)
            elif scenario:
                goal = scenario.swarm.source.sample(time, 0)[0]
            else:
                goal = (positions - offsets).mean(axis=1)
            block = Trajectory(time, positions, inputs, goal)
            if scenario and formation:
                if route:
                    held = route.at(np.maximum(part, route.stamps[0]), held=True)
                    frames, progress, _ = split_route(held, axes)
                else:
                    frames = formation.planned(scenario.swarm.source, time, 0)[0]
                    progress = unslowed(time)
                block = block.framed(frames, formation.places(frames), progress)
            yield block

    names, health = tuple(robots.values()), contents.diagnostics.health(space, robots)
    if scenario is None:
        warnings.append(
            "the robots' first positions stand for their formation; --scenario gives the true one"
        )
    cohesion = _cohesion(scenario, names, starts, None if formation else reference)
    if formation and route and (last := split_route(route.values, axes)[2]) is not None:
        cohesion.retarget(formation.places(last[None])[0], 0.0)
    return Record(
        scenario.name if scenario else path.resolve().name,
        "bag",
        scenario,
        scenario.swarm.graph if scenario else _graph(names, health),
        offsets,
        recompute(cohesion, blocks(), "finished", warnings),
        blocks,
        health,
    )


def _find_robots(
    path: Path, contents: Contents, scenario: Scenario | None, namespace: str | None
) -> tuple[str, dict[str, str]]:
    """Return the swarm's namespace, and each robot's own name under its ROS name."""
    spaces: dict[str, set[str]] = {}
    for topic in contents.tracks:
        if match := re.fullmatch("(.*)/([^/]+)/state", topic):
            spaces.setdefault(match[1], set()).add(match[2])
    if not spaces:
        raise InputError(
            f"{path}: {''.join(f'{warning}; ' for warning in contents.warnings)}no topic"
            " ROBOT/state has a sensor_msgs/JointState with rows named x, y or z;"
            " record the swarm's state, command and reference topics"
        )
    space = f"/{namespace.strip('/')}".rstrip("/") if namespace is not None else min(spaces)
    if space not in spaces or (namespace is None and len(spaces) > 1):
        choices = listing([space or "/" for space in sorted(spaces)])
        raise InputError(f"{path}: has robots under {choices}; choose with --namespace")
    if scenario is None:
        return space, {token: token for token in sorted(spaces[space], key=lambda t: (len(t), t))}
    robots = {ros_name(name): name for name in scenario.robots}
    if absent := [name for token, name in robots.items() if token not in spaces[space]]:
        raise InputError(
            f"{path}: has no state of {listing(absent)}, but of {listing(sorted(spaces[space]))};"
            " give --scenario the file that was run, or leave it out"
        )
    return space, robots


def _as_recorded(path: Path, formation: Formation, route: Track) -> Formation:
    """Return the formation with as many shapes as the route's frames have weights."""
    width = route.values.shape[1]
    if width != len(route_names(formation.columns)):
        formation = formation.live()
    if width != len(route_names(formation.columns)):
        raise InputError(
            f"{path}: its {ROUTE} has other shapes than the scenario;"
            " give --scenario the file that was run"
        )
    return formation


def _aligned(tracks: dict[str, Track], warnings: list[str]) -> dict[str, Track]:
    """Shift the stamps of topics whose clock is off, judging by when the recorder got them."""
    anchor = next(iter(tracks.values()))
    stamped, logged = (int(times[-1] - times[0]) for times in (anchor.stamps, anchor.logged))
    if abs(stamped - logged) >= 0.05 * logged:
        return tracks  # not the wall clock, so the times of arrival say nothing
    leads = {topic: int(np.median(t.stamps - t.logged)) for topic, t in tracks.items()}
    usual = sorted(leads.values())[len(leads) // 2]
    skews = {topic: lead - usual for topic, lead in leads.items() if abs(lead - usual) > _SKEW}
    if skews:
        warnings.append(
            f"the stamps of {listing(list(skews))} are up to"
            f" {max(map(abs, skews.values())) / SECOND:.3g} s off, and were shifted to match"
        )
    return {name: replace(t, stamps=t.stamps - skews.get(name, 0)) for name, t in tracks.items()}


def _cohesion(
    scenario: Scenario | None, names: Sequence[str], starts: Array, reference: Track | None
) -> Cohesion:
    """Return fresh metrics that judge settling against where the reference came to rest."""
    if scenario:
        cohesion, planned = scenario.swarm.cohesion(), scenario.swarm.source.final
    else:
        # A ramp has no goal, so nothing settles unless one is set below.
        path = reference.values if reference else starts
        source = Ramp(path[lengths(path).argmax()])
        counted = np.ones(len(names), dtype=bool)
        cohesion, planned = Cohesion(names, source, starts, starts, counted=counted), None
    if reference and len(reference.values) > 1:
        before, last = reference.values[-2:]
        if np.array_equal(before, last) and (planned is None or (last != planned).any()):
            cohesion.retarget(last, float(lengths(reference.values).max()))
    return cohesion


def _graph(names: tuple[str, ...], health: Health | None) -> Graph:
    """Return the links that the agents reported, with weights of one."""
    rows = {name: row for row, name in enumerate(names)}
    links = health.links if health else {}
    pairs = [(rows[sender], rows[robot]) for sender, robot in links if sender in rows]
    ends, pins = np.array(pairs, dtype=np.int64).reshape(-1, 2), np.zeros(len(names))
    pins[[rows[robot] for sender, robot in links if sender == SOURCE]] = 1.0
    return Graph(names, ends[:, 0], ends[:, 1], np.ones(len(ends)), pins)
