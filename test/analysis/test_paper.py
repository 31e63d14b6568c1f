import json
import re

import pytest
from matplotlib.image import imread
from support import REFERENCE, ROOT, cli

from dsr_swarm.cli.main import main


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    result = json.loads(cli("paper", "--json", "--out", folder).stdout)
    result["by_key"] = {(v["scenario"], v["quantity"]): v for v in result["values"]}
    return result


def test_every_reference_figure_is_reproduced(paper):
    for name, case in REFERENCE["responses"].items():
        for figure, value in case["expect"].items():
            assert paper["by_key"][name, figure]["reproduced"] == pytest.approx(value, rel=1e-3)


def test_each_difference_and_nothing_else_has_a_note(paper):
    assert all(value["agrees"] == (value["note"] is None) for value in paper["values"])
    assert not paper["by_key"]["first_order_dsr", "deviation"]["agrees"]


def test_the_searches_find_the_gains(paper):
    expect = {name: case["expect"]["deviation"] for name, case in REFERENCE["responses"].items()}
    scaled = expect["first_order_consensus"] / expect["first_order_dsr"]  # Δ falls as 1/gain
    found = paper["by_key"]["first_order_high_gain", "matching_gain"]["reproduced"]
    assert found == pytest.approx(scaled, rel=1e-3)
    alpha = paper["by_key"]["complex_dsr", "alpha"]["reproduced"]
    assert alpha == pytest.approx(1.69 / 20**0.5, rel=3e-3)


def test_only_the_claim_for_the_delayed_term_fails(paper):
    (failed,) = (claim for claim in paper["claims"] if not claim["holds"])
    assert re.findall(r"0\.\d+", failed["evidence"]) == ["0.634", "0.600", "0.133"]


def test_the_plots_are_drawn(paper):
    assert len(paper["figures"]) == 4
    for path in paper["figures"]:
        assert (imread(path)[..., 2] - imread(path)[..., 0] > 0.5).any(), "DSR is drawn in blue"


def test_the_table_explains_its_notes_and_the_docs_agree_with_it(capsys):
    assert main(["paper"]) == 0
    text = capsys.readouterr().out
    marks = set(re.findall(r"note (\d+)", text))
    assert marks == set(re.findall(r"^(\d+)\. ", text, re.MULTILINE))
    docs = (ROOT / "docs" / "paper.md").read_text(encoding="utf-8")
    pairs = re.findall(r"([\d.]+) +([\d.]+) +note \d", text)
    assert len(pairs) > len(marks)
    assert all(f"| {printed} | {reproduced} |" in docs for printed, reproduced in pairs)
