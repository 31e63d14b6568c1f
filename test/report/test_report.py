"""The page, in a real browser where there is one, and the matplotlib figure."""

import json
import re
import shutil
import tracemalloc
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from test_read import record

from dsr_swarm import InputError, Trajectory, build, compare, load, simulate, sweep
from dsr_swarm.recording.read import read_record
from dsr_swarm.report.digest import digests, record_of, thin
from dsr_swarm.report.layout import layout
from dsr_swarm.report.meanings import meanings
from dsr_swarm.report.page import write_comparison, write_report
from dsr_swarm.report.plot import plot

matplotlib.use("agg")

MARKUP = ["</script><script>alert(1)</script>", '"><img src=//x onerror=alert(1)>', "<!--", "$\\x$"]
UNSTABLE = {"law.kind": "consensus", "law.alpha": 500}


def swarm(robots=6, axes=1, kind="tree", **settings):
    shape = {"graph.generator": {"kind": kind, "robots": robots}, "source.to": [1, 2, 3][:axes]}
    shape["formation.kind"] = "grid" if axes > 1 else None
    return simulate(load("starter", shape | {"duration": 4, "network.rate": 50} | settings))


def report(folder, run):
    return write_report(folder, record_of(run, run.scenario.name))


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("there is no chromium on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Open a report. Afterwards, fail if it logged, threw, or asked for anything else."""
    page, events, visited = browser.new_page(offline=True), [], []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(error.stack))
    page.on("dialog", lambda dialog: (events.append("dialog"), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))

    def go(path):
        visited.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield go
    page.close()
    assert events == visited


def picture(page, selector):
    return page.locator(selector).first.evaluate("canvas => canvas.toDataURL()")


@pytest.mark.parametrize(("robots", "axes"), [(6, 1), (100, 2), (1_000, 3)])
def test_the_slider_moves_the_swarm(tmp_path, visit, robots, axes):
    path = report(tmp_path, swarm(robots, axes, faults=[{"robot": "r2", "at": 1}]))
    assert path.stat().st_size < 2_000_000
    page = visit(path)
    start = picture(page, ".formation"), picture(page, ".responses")
    box = page.locator("#time").bounding_box()
    page.locator("#time").click(position={"x": box["width"] / 2, "y": box["height"] / 2})
    assert float(page.inner_text("#clock").split()[0]) == pytest.approx(2, abs=0.05)
    assert picture(page, ".formation") != start[0]
    assert picture(page, ".responses") != start[1]
    page.keyboard.press("Home")
    assert picture(page, ".formation") == start[0]
    page.check("#follow")
    assert picture(page, ".formation") != start[0]
    assert "r2 fails" in page.inner_text("main")


def test_play_runs_to_the_end_and_three_axes_turn(tmp_path, visit):
    page = visit(report(tmp_path, swarm(axes=3)))
    page.fill("#time", "950")
    page.click("#play")
    page.get_by_text("4.00 s", exact=True).wait_for()
    assert page.inner_text("#play") == "Play"
    before, canvas = picture(page, ".formation"), page.locator(".formation")
    canvas.drag_to(canvas, target_position={"x": 20, "y": 20})
    assert picture(page, ".formation") != before


def test_users_text_stays_text(tmp_path, visit):
    edges = [("source", name + str(k)) for k, name in enumerate(MARKUP)]
    scenario = build(edges, law={"kind": "ideal", "alpha": 1}, duration=1, description=MARKUP[1])
    scenario.name = MARKUP[0]
    link = {"from": MARKUP[0], "to": MARKUP[1], "received": 3, "missed": 1, "up": False}
    extra = {"links": [link], "overruns": 7, "warnings": MARKUP}
    folder = record(tmp_path, simulate(scenario), "lockstep", **extra)
    page = visit(write_report(folder, read_record(folder)))
    assert page.title() == page.inner_text("h1") == MARKUP[0]
    assert page.locator("#legend span").all_inner_texts()[:4] == list(scenario.robots)
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    assert "0 of 1 links up at the end · 25.0% of messages missed · 7 overruns" in page.content()


def test_a_comparison_has_a_column_for_each_run(tmp_path, visit):
    runs = {kind: swarm(**{"law.kind": kind}) for kind in ("ideal", "dsr_local")}
    runs["<wild>"] = swarm(**UNSTABLE)
    page = visit(write_comparison(tmp_path / "new", runs))
    assert page.locator("thead th").all_inner_texts() == ["", *runs]
    assert page.locator(".formation").count() == page.locator(".inputs").count() == 3
    assert page.locator(".badge.bad").all_inner_texts()[1:] == ["unstable as sampled"]


def test_a_comparison_explains_its_laws(tmp_path, visit):
    found = compare(load("starter", {"network.rate": 10, "law.predict": 0.3, "duration": 10}))
    found.laws["dsr"] = replace(found.laws["dsr"], outcome="unmatched", reason=MARKUP[0])
    page = visit(write_comparison(tmp_path, found.runs, found))
    rows = [row.locator("td").all_inner_texts() for row in page.locator(".words tr").all()[1:]]
    laws = {row[0].split()[0]: row for row in rows}
    assert list(laws) == list(found.laws)
    assert [row[1] for row in rows if row[3] == "own"] == ["α 0.53/s\npredict 0.3 s"]
    assert "hears the source" in laws["ideal"][0]
    assert laws["dsr"][3].split("\n")[::2] == ["unmatched", MARKUP[0]]
    assert f"settles a step in {found.settling_time:.4g} s" in page.inner_text("main")


@pytest.mark.parametrize("axes", [1, 2, 3])
def test_one_robot_at_one_tick_is_drawn(tmp_path, visit, axes):
    run = swarm(1, axes, **{"source.to": [0] * axes})
    page = visit(report(tmp_path, replace(run, trajectory=run.trajectory[:1])))
    page.set_viewport_size({"width": 320, "height": 600})
    page.fill("#time", "500")
    assert page.inner_text("#clock") == "0.0000 s"


def test_every_figure_has_a_unit_and_a_meaning(tmp_path, visit):
    run = swarm(axes=2, duration=10)
    reasons = {"r2": "its pose froze", "r3": "its pose froze", "r5": MARKUP[0]}
    more = {"arrival_time": 7.5, "judges_arrival": True, "min_clearance": 0.25, "max_effort": 2.0}
    metrics = replace(run.metrics, stopped=tuple(reasons), stop_reasons=reasons, **more)
    numbers = {key for key, value in metrics.to_dict().items() if isinstance(value, float)}
    assert numbers - {"duration"} == set(meanings(1))
    page = visit(report(tmp_path, replace(run, metrics=metrics)))
    assert page.locator("h2").all_inner_texts() == ["Result", "Motion", "Each robot", "Network"]
    assert page.inner_text(".tiles > div").startswith(f"{metrics.deviation:.4g} s\ndeviation Δ")
    text = page.inner_text("main")
    for key, meaning in meanings(1).items():
        assert f"{getattr(metrics, key):.4g} {meaning.unit}" in text
        assert meaning.text in text
    assert page.locator(".words td").all_inner_texts() == ["r2, r3", reasons["r2"], "r5", MARKUP[0]]
    before = picture(page, ".deviation")
    page.check("#log")
    assert picture(page, ".deviation") != before


def test_obstacles_walls_and_waits_are_drawn(tmp_path, visit):
    more = {"faults": [{"robot": "r5", "at": 2, "until": 4}], "duration": 6}
    run = simulate(load("door", more | {"arena": {"min": [-4, -3], "max": [10, 3]}}))
    page = visit(report(tmp_path, run))
    spy = """() => {
      const context = CanvasRenderingContext2D.prototype;
      window.written = [];
      context.fillText = words => written.push(words);
    }"""
    page.evaluate(spy)
    page.fill("#time", "600")
    page.check("#log")
    assert {"the route waits for r5", "waits for r5"} <= set(page.evaluate("written"))
    pictures = set()
    for key in ("description", "obstacles", "arena"):
        run = replace(run, scenario=run.scenario.replace({key: None}))
        visit(report(tmp_path, run)).fill("#time", "600")
        pictures.add(picture(page, ".formation"))
    assert len(pictures) == 3


def tips(page):
    """Return what the first chart says under the pointer, anywhere."""
    script = """canvas => {
      const found = new Set();
      for (let offsetX = 0; offsetX < canvas.clientWidth; offsetX += 8)
        for (let offsetY = 0; offsetY < canvas.clientHeight; offsetY += 8) {
          canvas.onpointermove({offsetX, offsetY});
          found.add(canvas.title);
        }
      return [...found].filter(Boolean);
    }"""
    return set(page.locator("canvas").first.evaluate(script))


def test_a_sweep_shows_the_spread_over_seeds(tmp_path, visit):
    scenario = load("starter", {"network.rate": 20, "network.loss": 0.3, "duration": 5})
    rows = sweep(scenario, {"law.alpha": [2, MARKUP[0]]}, seeds=3, out=tmp_path)
    page, deviations = visit(tmp_path / "report.html"), [row["deviation"] for row in rows[:3]]
    spread = f"{np.mean(deviations):.4g} s ({min(deviations):.4g} to {max(deviations):.4g})"
    assert tips(page) == {f"law.alpha=2: {spread}", f"law.alpha={MARKUP[0]}: no figure"}
    assert page.locator(".badge").all_inner_texts() == ["3 finished", "3 invalid"]


def test_a_sweep_maps_two_keys_at_each_value_of_a_third(tmp_path, visit):
    vary = {"law.kind": ["consensus", "dsr_local"], "law.alpha": [2, 3], "network.rate": [10, 20]}
    rows = sweep(load("starter", {"duration": 6}), vary, out=tmp_path)
    page = visit(tmp_path / "report.html")
    assert page.get_by_label("as", exact=True).input_value() == "1"
    for kind in vary["law.kind"]:
        page.get_by_label("at law.kind").select_option(label=kind)
        form = "law.alpha={}, network.rate={}: {:.4g} s"
        shown = [row for row in rows if row["law.kind"] == kind]
        cells = {form.format(r["law.alpha"], r["network.rate"], r["deviation"]) for r in shown}
        assert tips(page) == cells
    page.get_by_label("as", exact=True).select_option(label="curves")
    before = picture(page, "canvas")
    page.check("#log-x")
    page.check("#log")
    assert picture(page, "canvas") != before
    assert page.locator("#legend span").all_inner_texts() == ["network.rate=10", "network.rate=20"]


def test_a_huge_swarm_is_drawn_in_part(tmp_path):
    text = report(tmp_path, swarm(5_000, duration=0.2)).read_text(encoding="utf-8")
    (data,) = json.loads(re.search('id="runs">(.*?)</script>', text)[1])
    assert (data["robots"], len(data["frames"]["names"])) == (5_000, 2_000)
    assert "2,000 of 5,000 robots are drawn" in text


def test_a_long_run_is_digested_in_flat_memory_and_keeps_a_spike():
    def blocks():
        for block in range(100):
            signal = np.zeros((5_000, 6, 1))
            signal[123, 4] = 9 * (block == 37)
            yield Trajectory(block * 50 + np.arange(5_000) / 100, signal, -signal, signal[:, 0])

    source = replace(record_of(swarm(), "long"), blocks=blocks)
    tracemalloc.start()
    (digest,) = digests([source])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000
    assert len(digest.time) <= 1_202
    assert digest.film.time[[0, -1]].tolist() == [0, 4_999.99]
    assert (digest.responses.max(), digest.inputs.min(), digest.deviation.max()) == (9, -9, 7.5)
    assert digest.time[digest.deviation[:, 0].argmax()] == pytest.approx(1_851.23, abs=16)


@given(st.lists(st.floats(-9, 9), min_size=1, max_size=200), st.integers(1, 20))
def test_thinning_keeps_the_ends_and_the_extremes(values, bins):
    time, kept = thin(np.arange(len(values), dtype=float), np.array([values]).T, bins)
    assert len(time) <= 2 * bins + 2
    assert (time[0], time[-1]) == (0, len(values) - 1)
    assert (kept.min(), kept.max()) == (min(values), max(values))


@pytest.mark.parametrize("kind", ["line", "ring", "grid", "tree", "star", "disk"])
def test_every_robot_has_a_place_of_its_own(kind):
    graph = load("starter", {"graph.generator": {"kind": kind, "robots": 100}}).swarm.graph
    places = layout(graph, np.argsort(graph.hops()))
    assert len(np.unique(places, axis=0)) == 101
    assert 0 <= places.min() <= places.max() <= 1


@pytest.mark.parametrize(("robots", "axes"), [(6, 1), (100, 2), (6, 3)])
def test_plot_sets_runs_side_by_side(tmp_path, robots, axes):
    runs = swarm(robots, axes), swarm(robots, axes, **{"law.kind": "consensus"})
    runs[0].scenario.name = MARKUP[3]
    figure = plot(*runs, swarm(robots, axes, **UNSTABLE))
    figure.savefig(tmp_path / "figure.png", dpi=30)
    errors = figure.axes[axes + 1 :: axes + 2]
    for panel, run in zip(errors, runs, strict=False):
        assert panel.lines[0].get_ydata().max() == pytest.approx(run.metrics.peak_deviation)
    assert errors[0].get_ylim() == errors[1].get_ylim() != errors[2].get_ylim()
    pyplot.close(figure)


def test_plot_refuses_what_it_cannot_show():
    for runs in ((), (load("starter"),), (swarm(), swarm(axes=2))):
        with pytest.raises(InputError, match="plot"):
            plot(*runs)
