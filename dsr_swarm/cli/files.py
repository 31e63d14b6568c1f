"""Scenario files that commands write."""

import json
import os
from pathlib import Path

from dsr_swarm.core.errors import InputError
from dsr_swarm.recording.folder import claim_folder, write_file
from dsr_swarm.scenario.scenario import Scenario


def claim_file(path: Path, *, overwrite: bool) -> None:
    """Make sure that a file can be written, changing nothing that is there."""
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file, such as {path / 'swarm.yaml'}")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} already exists; choose another name, or pass --overwrite")
    claim_folder(path.parent, overwrite=overwrite, parts=[])


def save_scenario(path: Path, scenario: Scenario, yaml: str) -> None:
    """Write a scenario as JSON if the file is so named, and otherwise as its commented ``yaml``."""
    if path.suffix.lower() == ".json":
        write_file(path, json.dumps(scenario.to_dict(), indent=2, ensure_ascii=False) + "\n")
    else:
        write_file(path, yaml)
