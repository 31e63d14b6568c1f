"""The commands, programs and scenarios in the manual run, and its links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from importlib.util import find_spec

import pytest
from support import ROOT, cli

from dsr_swarm import load, simulate
from dsr_swarm.cli.main import COMMANDS
from dsr_swarm.ros.launching.arguments import ARGUMENTS
from dsr_swarm.scenario.document import parse
from dsr_swarm.scenario.fields import Section

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S)
    return [textwrap.dedent(block) for block in found]


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.name
    )


@pages_with("sh")
def test_commands(page, tmp_path, domain):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    for program, *words in filter(None, (shlex.split(line, comments=True) for line in lines)):
        if program == "dsr-swarm":
            cli(*words, cwd=tmp_path)
        elif program == "make":  # these set up and run the tests, so only their targets are checked
            assert f"\n{words[0]}:" in (ROOT / "Makefile").read_text()
        else:
            assert program == "ros2"
            if shutil.which("ros2") and find_spec("launch_ros"):
                subprocess.run([program, *words], cwd=tmp_path, check=True, timeout=120)


@pages_with("python")
def test_programs(page, tmp_path):
    program = "\n".join(blocks(page, "python"))
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


@pages_with("yaml")
def test_scenarios(page):
    for block in blocks(page, "yaml"):
        metrics = simulate(load("starter", parse(block, page.name).data)).metrics
        assert (metrics.status, metrics.warnings) == ("finished", ())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_every_key_command_and_launch_argument_is_documented():
    reference, commands = ((ROOT / "docs" / n).read_text() for n in ("scenario.md", "commands.md"))
    models = [Section]
    for model in models:
        models += model.__subclasses__()
    keys = {k for m in models if ".scenario." in m.__module__ for k in m.model_fields}
    assert [key for key in keys if not re.search(rf"`{key}`|\b{key}:", reference)] == []
    assert [name for name in COMMANDS if f"| `{name}" not in commands] == []
    assert [name for name in ARGUMENTS if f"`{name}:=" not in commands] == []
