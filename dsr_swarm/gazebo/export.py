"""Writing everything that Gazebo needs into a folder."""

from pathlib import Path

from dsr_swarm.gazebo.adapt import with_private_topics
from dsr_swarm.gazebo.bridge import bridge_entries
from dsr_swarm.gazebo.releases import RELEASES
from dsr_swarm.gazebo.world import world_sdf
from dsr_swarm.recording.folder import claim_folder, write_file
from dsr_swarm.scenario.document import dump
from dsr_swarm.scenario.scenario import Scenario

_FILES = {"world": "world.sdf", "bridge": "bridge.yaml", "scenario": "gazebo_scenario.yaml"}


def export_world(
    scenario: Scenario,
    folder: Path,
    *,
    release: str,
    namespace: str,
    overwrite: bool = False,
    clock: str = "/clock",
) -> dict[str, Path]:
    """Write the world, the bridge's settings and the scenario for them; return the files."""
    scenario = with_private_topics(scenario)
    bases, names = scenario.swarm.bases or (), RELEASES[release]
    texts = {
        "world": world_sdf(scenario.swarm, bases, names, scenario.spec.frame or "map"),
        "bridge": dump(bridge_entries(scenario.robots, bases, names, namespace, clock)),
        "scenario": scenario.to_yaml(),
    }
    claim_folder(folder, overwrite=overwrite, parts=list(_FILES.values()))
    for key, text in texts.items():
        write_file(folder / _FILES[key], text)
    return {key: folder / name for key, name in _FILES.items()}
