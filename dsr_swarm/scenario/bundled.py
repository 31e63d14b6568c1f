"""The files that come with the package."""

from pathlib import Path

from dsr_swarm.core.errors import InputError


def config_folder() -> Path:
    """Return ``config/``: beside the package in a checkout, or under its installed prefix."""
    package = Path(__file__).resolve().parent.parent
    if (package.parent / "resource" / "dsr_swarm").is_file():
        return package.parent / "config"
    for prefix in package.parents:
        if (folder := prefix / "share" / "dsr_swarm" / "config").is_dir():
            return folder
    raise InputError("share/dsr_swarm/config is missing from this installation; install it again")


def bundled_scenarios() -> dict[str, Path]:
    """Return the bundled scenarios by name."""
    return {path.stem: path for path in sorted(config_folder().glob("*.yaml"))}
