"""Sweeps: their rows, their workers, and the folder that they resume from."""

import csv
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from background import Background, wait_for
from support import COMMAND

from dsr_swarm import InputError, Law, load, register_law, simulate, sweep
from dsr_swarm.analysis import sweep as runner
from dsr_swarm.cli.main import main
from dsr_swarm.core.laws import LAWS
from dsr_swarm.scenario.plugins import PLUGINS, load_plugins

SHORT = {"network.rate": 20, "network.loss": 0.2, "duration": 3, "law.kind": "consensus"}
VARY = {"law.alpha": np.array([3.0, 500, -1]), "source.to": [1, (1, 2)]}
ALPHAS = {"law.alpha": [1, 2, 3, 4]}
PLUGIN = """
from dsr_swarm import Law, register_law
class Pull(Law):
    def command(self, robot, heard):
        return self.gains.alpha * (heard - robot.degree * robot.position)
register_law("pull", Pull)
"""


def starter(**settings):
    return load("starter", SHORT | settings)


def table(folder):
    with (folder / "sweep.csv").open(newline="") as file:
        return list(csv.DictReader(file))


class Counting(ThreadPoolExecutor):
    runs = 0

    def submit(self, *call):
        self.runs += 1
        return super().submit(*call)


def test_each_row_equals_the_single_run(tmp_path):
    shares = []
    rows = sweep(
        starter(**{"network.seed": 7}), VARY, seeds=2, out=tmp_path, progress=shares.append
    )
    assert shares == [done / 12 for done in range(13)]
    assert [row["status"] for row in rows] == ["finished"] * 4 + ["diverged"] * 4 + ["invalid"] * 4
    assert [row["seed"] for row in rows] == [7, 8] * 6
    assert rows[0]["rms_deviation"] != rows[1]["rms_deviation"]
    assert rows[-1]["error"] == "law.alpha: must be positive, not -1"
    for row, cells in zip(rows[:8], table(tmp_path), strict=False):
        settings = {key: row[key] for key in VARY} | {"network.seed": row["seed"]}
        single = simulate(starter(**settings)).metrics.to_dict()
        assert {key: row[key] for key in single} == single
        assert float(cells["rms_deviation"]) == single["rms_deviation"]
        assert json.loads(cells["source.to"]) == row["source.to"]
    with Counting(1) as pool:
        again = sweep(starter(**{"network.seed": 7}), VARY, seeds=2, out=tmp_path, executor=pool)
    assert (again, pool.runs) == (rows, 0)


@pytest.fixture
def own_laws(monkeypatch):
    monkeypatch.setenv(PLUGINS, "")
    before = dict(LAWS)
    yield
    LAWS.clear()
    LAWS.update(before)


def test_it_runs_on_dask_with_laws_that_the_workers_lack(tmp_path, own_laws):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    cluster = distributed.LocalCluster(n_workers=1, **options, **quiet)

    class Push(Law):
        def command(self, robot, heard):
            return 2 * self.gains.alpha * (heard - robot.degree * robot.position)

    vary = {"law.kind": ["consensus", "push", "pull"], "law.alpha": VARY["law.alpha"]}
    with cluster, distributed.Client(cluster) as client:
        register_law("push", Push)
        (tmp_path / "pull.py").write_text(PLUGIN)
        load_plugins([tmp_path / "pull.py"])
        rows = sweep(starter(), vary, executor=client.get_executor())
    assert [row["status"] for row in rows] == ["finished", "diverged", "invalid"] * 3
    assert rows == sweep(starter(), vary)


def test_an_edited_plugin_is_a_different_sweep(tmp_path, capsys, own_laws):
    plugin = tmp_path / "pull.py"
    words = ["sweep", "starter", "--vary=law.kind=pull", f"--plugin={plugin}", f"--out={tmp_path}"]
    plugin.write_text(PLUGIN)
    assert main(words) == 0
    plugin.write_text(PLUGIN.replace("alpha", "alpha / 2"))
    assert main(words) == 2
    assert "other code for your law" in capsys.readouterr().err


def test_a_varied_key_keeps_its_column():
    (row,) = sweep(starter(**{"law.alpha": 500}), {"duration": [9]})
    assert row["duration"] == 9 > row["result.duration"]


def test_only_missing_torn_and_failed_rows_run_again(tmp_path, monkeypatch):
    whole = sweep(starter(), ALPHAS)
    evaluate = runner.evaluate
    with monkeypatch.context() as patch:
        patch.setattr(runner, "evaluate", lambda s: evaluate(s) if s.spec.law.alpha > 1 else 1 / 0)
        broken = sweep(starter(), ALPHAS, out=tmp_path)[0]
    assert (broken["status"], broken["error"]) == ("failed", "ZeroDivisionError: division by zero")
    lines = (tmp_path / "sweep.csv").read_text().splitlines(keepends=True)
    (tmp_path / "sweep.csv").write_text("".join(lines[:3]) + lines[4][:-5])
    assert main(["report", str(tmp_path)]) == 0
    assert "2 not run yet" in (tmp_path / "report.html").read_text()
    with Counting(1) as pool:
        assert sweep(starter(), ALPHAS, out=tmp_path, executor=pool) == whole
    assert pool.runs == 3
    assert [row["law.alpha"] for row in table(tmp_path)] == ["1", "2", "3", "4"]


def test_a_different_sweep_is_refused_and_nothing_is_lost(tmp_path):
    sweep(starter(), ALPHAS, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for cause, scenario, vary, seeds in [
        ("another scenario", starter(duration=2), ALPHAS, None),
        ("other keys or values", starter(), {"law.alpha": [1, 2]}, None),
        ("other seeds", starter(), ALPHAS, 2),
    ]:
        with pytest.raises(InputError, match=f"a different sweep, made with {cause}"):
            sweep(scenario, vary, seeds=seeds, out=tmp_path)
    with pytest.raises(InputError, match="no combination is valid"):
        sweep(starter(), {"law.alfa": [1]}, out=tmp_path, overwrite=True)
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
    with (tmp_path / "sweep.csv").open("a") as file:
        file.write("9,0,finished\n")
    with pytest.raises(InputError, match="line 6: is no row of this sweep"):
        sweep(starter(), ALPHAS, out=tmp_path)
    sweep(starter(), seeds=2, out=tmp_path, overwrite=True)
    assert [row["seed"] for row in table(tmp_path)] == ["0", "1"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "nothing to sweep"),
        ("--vary law.alpha", "write KEY=A,B,C"),
        ("--vary law.alpha=1,1.0", "listed twice"),
        ("--vary law.alpha=1 --vary law.alpha=2", "given twice"),
        ("--vary law.alfa=1,2", "did you mean 'alpha'"),
        ("--vary source.to=[1,2", "check brackets"),
        ("--vary network.seed=1,2 --seeds 2", "leave one of them out"),
        ("--seeds 0", "seeds needs a whole number"),
        ("--seeds 2 --jobs -1", "jobs needs a whole number"),
        ("--seeds 1000000000000", "over the limit"),
    ],
)
def test_bad_arguments_are_named(tmp_path, capsys, words, message):
    assert main(["sweep", "starter", *words.split(), "--out", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_command_takes_lists_and_keys_that_the_scenario_lacks(tmp_path, capsys):
    words = "starter --set law.kind=dsr --set law.tau=0.1 --set duration=1 --vary law.beta=2,null"
    more = ["--vary", "source.to=[1, 2],3", "--json", "--out", str(tmp_path)]
    assert main(["sweep", *words.split(), *more]) == 0
    assert json.loads(capsys.readouterr().out)["statuses"] == {"finished": 2, "invalid": 2}
    assert [row["source.to"] for row in table(tmp_path)] == ["[1, 2]", "3"] * 2


@pytest.mark.parametrize(
    "varied",
    ["source.file=a.csv,b.csv", "source.columns.x=p,q", "source.interpolation=smooth,null"],
)
def test_files_are_varied_as_set_would_change_them(tmp_path, varied):
    for name, speed in (("a.csv", 1), ("b.csv", 2)):
        points = (f"{k / 8},{speed * k / 10},{k / 30}\n" for k in range(20))
        (tmp_path / name).write_text("when,p,q\n" + "".join(points))
    route = {"kind": "waypoints", "file": "a.csv", "columns": {"time": "when", "x": "p"}}
    path = tmp_path / "route.json"
    path.write_text(json.dumps(starter().to_dict() | {"source": route}))
    assert main(["sweep", str(path), "--vary", varied, "--out", str(tmp_path / "out")]) == 0
    key, rows = varied.partition("=")[0], table(tmp_path / "out")
    singles = [simulate(load(path, {key: row[key] or None})).metrics for row in rows]
    assert [float(row["tracking_error"]) for row in rows] == [m.tracking_error for m in singles]
    assert singles[0] != singles[1]


def workers(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill", "kill a worker"])
def test_a_stop_keeps_the_rows_and_leaves_no_worker(tmp_path, capsys, stop):
    out = tmp_path / "out"
    words = ["sweep", "starter", "--vary=duration=1,2,900000", "--jobs=2", f"--out={out}"]
    command = Background([*COMMAND, *words], tmp_path / "process")
    try:
        wait_for(lambda: (out / "sweep.csv").exists() and len(table(out)) == 2)
        assert main(words) == 2
        assert "still running" in capsys.readouterr().err
        pids = workers(command.process.pid)
        if stop == "Ctrl-C":
            command.signal(signal.SIGINT)
        else:
            os.kill(command.process.pid if stop == "kill" else pids[0], signal.SIGKILL)
        command.finish(-signal.SIGKILL if stop == "kill" else 1)
        assert ("the same command resumes" in command.stderr) == (stop != "kill")
        assert len(pids) == 2
        wait_for(lambda: all(map(gone, pids)), "the workers' end")
    finally:
        command.end()
    assert sorted(row["duration"] for row in table(out)) == ["1", "2"]
