"""The rows of a sweep, and the folder that keeps them: ``sweep.json`` and ``sweep.csv``."""

import csv
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any, TypeAlias

from dsr_swarm.analysis.sweep_plan import SEED, Plan, typed
from dsr_swarm.core.errors import InputError, RunError
from dsr_swarm.core.result import Metrics
from dsr_swarm.recording.folder import REPORT, claim_folder, replace_file, saying, write_file

PLAN, TABLE = "sweep.json", "sweep.csv"

Row: TypeAlias = dict[str, Any]

_RESULTS = [*(field.name for field in fields(Metrics) if field.name != "judges_arrival"), "error"]
_ANEW = "choose another folder, or pass --overwrite to start anew"


def result_column(plan: Plan, key: str) -> str:
    """Return the column of a result's key, which gives way to a varied key of the same name."""
    return f"result.{key}" if key in plan.vary else key


def row_of(plan: Plan, settings: Mapping[str, Any], result: Mapping[str, Any]) -> Row:
    """Return a run's row. Every row has every column, with None for what its result lacks."""
    if result.get("error"):
        result = {**result, "error": result["error"].removeprefix(f"{plan.name}: ")}
    return {
        **{key: typed(settings[key]) for key in plan.vary},
        "seed": result.get("seed", typed(settings.get(SEED))),
        **{result_column(plan, key): result.get(key) for key in _RESULTS},
    }


@contextmanager
def keeping(
    folder: Path, plan: Plan, rows: dict[int, Row], *, overwrite: bool
) -> Iterator[Callable[[Row], None]]:
    """Fill ``rows`` from an earlier start of this sweep, and yield the function that saves a row.

    Rows are appended as they come, so that a kill loses none, and put in order at the end.
    """
    claim_folder(folder, overwrite=True)
    with _alone_in(folder):
        if (folder / PLAN).exists() and not overwrite:
            _require_same(folder, read_plan(folder), plan)
            found = read_rows(folder, plan).items()
            rows.update((number, row) for number, row in found if row["status"] != "failed")
        else:
            claim_folder(folder, overwrite=overwrite, parts=[TABLE, REPORT])
            with saying(InputError, folder):
                for part in (TABLE, REPORT):
                    (folder / part).unlink(missing_ok=True)
            write_file(folder / PLAN, json.dumps(asdict(plan)) + "\n")

        def rewrite() -> None:
            ordered = (rows[number].values() for number in sorted(rows))
            with saying(RunError, folder):
                replace_file(folder / TABLE, "".join(map(_line, [_columns(plan), *ordered])))

        def save(row: Row) -> None:
            with saying(RunError, folder), (folder / TABLE).open("ab") as file:
                file.write(_line(row.values()).encode(errors="replace"))

        rewrite()
        yield save
        rewrite()


def read_plan(folder: Path) -> Plan:
    """Return the sweep that a folder holds."""
    try:
        plan = Plan(**json.loads((folder / PLAN).read_bytes()))
        if len(plan) and isinstance(plan.scenario, dict) and isinstance(plan.name, str):
            return plan
    except (ValueError, TypeError, AttributeError):
        pass
    raise InputError(f"{folder / PLAN}: is damaged; {_ANEW}")


def read_rows(folder: Path, plan: Plan) -> dict[int, Row]:
    """Return the rows in a folder by the numbers of their runs, less a last one that is torn."""
    path, columns = folder / TABLE, _columns(plan)
    text = path.read_text(encoding="utf-8-sig", errors="replace") if path.exists() else ""
    width = len(plan.vary) + bool(plan.seeds)
    blanks = [row_of(plan, settings, {}) for settings in plan.runs()]
    numbers = {tuple(map(_cell, row.values()))[:width]: k for k, row in enumerate(blanks)}
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = {}
    for line, cells in enumerate(csv.reader(text.split("\n")[:-1]), 1):
        if not cells or cells == columns:
            continue
        number = numbers.get(tuple(cells[:width]))
        results = dict(zip(columns[width:], map(_value, cells[width:]), strict=False))
        if number is None or len(cells) != len(columns) or not _sound(results):
            raise InputError(f"{path}, line {line}: is no row of this sweep; delete that line")
        rows[number] = blanks[number] | results
    return rows


def _sound(results: Row) -> bool:
    lists = [results[key] or [] for key in ("stopped", "warnings")]
    texts = (isinstance(it, list) and all(isinstance(text, str) for text in it) for it in lists)
    return isinstance(results["status"], str) and all(texts)


def _require_same(folder: Path, held: Plan, plan: Plan) -> None:
    parts = {
        "another scenario": (held.scenario, plan.scenario),
        "other keys or values": (typed(list(map(list, p.vary.items()))) for p in (held, plan)),
        "other seeds": (held.seeds, plan.seeds),
        "other code for your law": (held.code, plan.code),
        f"dsr_swarm {held.version}": (held.version, plan.version),
    }
    for part, (before, now) in parts.items():
        if before != now:
            raise InputError(f"{folder} holds a different sweep, made with {part}; {_ANEW}")


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Keep a second sweep out, where the file system has locks."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            with suppress(OSError):
                try:
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise InputError(f"a sweep is still running in {folder}; wait for it") from None
        yield


def _columns(plan: Plan) -> list[str]:
    return [*plan.vary, "seed", *(result_column(plan, key) for key in _RESULTS)]


def _line(values: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(_cell, values))
    return text.getvalue()


def _cell(value: Any) -> str:
    """Write None as nothing, and all but plain text as JSON, which keeps a row on one line."""
    plain = isinstance(value, str) and value.isprintable() and _value(value) == value
    if plain and not value.startswith(("=", "+", "-", "@")):  # else a spreadsheet would run it
        return str(value)
    return "" if value is None else json.dumps(value, ensure_ascii=False)


def _value(cell: str) -> Any:
    try:
        return json.loads(cell)
    except ValueError:
        return cell or None
