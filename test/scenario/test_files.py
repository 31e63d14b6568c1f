"""Files as they are really saved or typed give the same scenario as clean ones."""

import codecs
import json
import re

import pytest
import yaml

from dsr_swarm import InputError, load, simulate
from dsr_swarm.scenario.names import ros_name

CLEAN = """\
# Café, naïve: a comment
graph:
  edges:
    - [source, r1]
    - [r1, r2, 0.5]
law:
  kind: dsr
  alpha: 0.53
  beta: 2.0
  tau: 0.075
source: {kind: step, to: [1.0, -2.0]}
network: {rate: 200.0, loss: 0.001}
duration: 15.0
"""
JSON = json.dumps(yaml.safe_load(CLEAN), indent=2)
LINKS = "from,to,weight\nsource,r1,1\nr1,Zoë,0.5\nZoë,010,1250.5\n"
EDGES = [["source", "r1", 1.0], ["r1", "Zoë", 0.5], ["Zoë", "010", 1250.5]]
WAYPOINTS = "time,x,y\n0,0,0\n2.5,1.25,-3\n10,1250.5,0.001\n"
POINTS = [[0, 0, 0], [2.5, 1.25, -3], [10, 1250.5, 0.001]]

SAVED = {
    "utf-8": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "two marks": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "empty lines": lambda text: text.replace("\n", "\n\n").encode(),
    "decomposed accents": lambda text: text.replace("ë", "e\u0308").encode(),
    "markdown fence": lambda text: f"```text\n{text}\n```\n".encode(),
}
SPREADSHEET = {
    "semicolons, decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs, decimal commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "title": lambda text: f"Swarm, trial 3\n,,\n{text}",
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n,,\n"),
    "empty columns": lambda text: re.sub("(.+)", r",\1,", text),
    "letter case": lambda text: re.sub("^.*|source", lambda match: match[0].upper(), text),
    "stray spaces": lambda text: text.replace(",", " ,\xa0 "),
    "quotes": lambda text: re.sub("([^,\n]+)", r'"\1"', text),
    "columns swapped": lambda text: re.sub("(.*),(.*),(.*)", r"\3,\1,\2", text),
    "remarks": lambda text: text.replace("\n", ",Remarks\n", 1) + "# the end\n",
    "repeated header": lambda text: text + text.split("\n")[0],
    "exponent": lambda text: text.replace("1250.5", "1.2505E+03"),
    "thousands": lambda text: text.replace("1250.5", '"1,250.5"'),
    "thousands points": lambda text: text.replace("1250.5", '"1.250,5"'),
    "thousands spaces": lambda text: text.replace("1250.5", "1\u202f250.5"),
    "typography": lambda text: text.replace("-", "−").replace("5", "５"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="s.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(tmp_path / name)

    return read


@pytest.fixture
def table(tmp_path, read):
    """Return the rows that a scenario gets from a CSV file beside it."""

    def table(content, section="graph"):
        (tmp_path / "t.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        head = {"kind": "waypoints"} if section == "source" else {}
        data = read(
            yaml.dump(yaml.safe_load(CLEAN) | {section: head | {"file": "t.csv"}})
        ).to_dict()
        return data[section]["points" if head else "edges"]

    return table


@pytest.mark.parametrize("form", SAVED)
def test_however_it_was_saved(read, table, form):
    clean = read(CLEAN).to_dict()
    assert read(SAVED[form](CLEAN)).to_dict() == clean
    assert read(SAVED[form](JSON), "s.json").to_dict() == clean
    assert table(SAVED[form](LINKS)) == EDGES
    assert table(SAVED[form](WAYPOINTS), "source") == POINTS


@pytest.mark.parametrize("form", SPREADSHEET)
def test_however_a_spreadsheet_wrote_it(table, form):
    assert table(SPREADSHEET[form](LINKS)) == EDGES
    assert table(SPREADSHEET[form](WAYPOINTS), "source") == POINTS


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.001", "1e-3"),
        ("0.001", "1E-03"),
        (".0,", ","),
        ("0.53", ".53"),
        ("0.53", '"0.53"'),
        ("15.0", "015"),
        ("-2.0", "−2"),
        ("kind: dsr", "kind: DSR"),
        ("  alpha: ", "\xa0\xa0alpha:\xa0"),
        ("graph:", "---\ngraph:"),
        ("duration", "robots:\nfaults: ~\nduration"),
        ("  beta: 2.0", "  <<: {beta: 2, alpha: 9}"),
    ],
)
def test_however_it_was_typed(read, old, new):
    assert read(CLEAN.replace(old, new)).to_dict() == read(CLEAN).to_dict()


def test_a_legacy_code_page_matters_only_outside_comments(read, table):
    assert read(CLEAN.encode("cp1252")).to_dict() == read(CLEAN).to_dict()
    with pytest.raises(InputError, match=r"line 5: .*save the file as UTF-8"):
        read(CLEAN.replace("r2", "Zoë").encode("cp1252"))
    with pytest.raises(InputError, match=r"t\.csv, line 3: .*save the file as UTF-8"):
        table(LINKS.encode("cp1252"))


def test_json_as_programs_and_editors_write_it(read):
    data = yaml.safe_load(CLEAN) | {"description": "a 🐝 // b\t\\ud83d\\udc1d"}
    for text in (
        json.dumps(data, separators=(",", ":")),
        json.dumps(data, indent="\t"),
        "// a comment\n" + json.dumps(data, indent=1).replace("\n", "\n\t// another\n", 1),
    ):
        assert read(text, "s.json").to_dict() == read(CLEAN).to_dict() | {
            "description": data["description"]
        }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from;to;weight\nsource;a;1.250\n", r"line 2: .*may mean 1\.25 or 1250"),
        ('from,to,weight\nsource,a,0.5\na,b,"1,250"\n', r"line 3: .*may mean 1\.25 or 1250"),
        ("from,to,weight\nsource,a,1,5\n", "line 2: .*decimal comma"),
        ("from,to,weight\n\nsource,a,n/a\n", "line 3: weight is 'n/a', which is not a number"),
        ("from,to,weight\nsource,a,1²\n", "line 2: .*not a number"),
        ("from,to,wieght\nsource,a,2\n", "line 1: .*did you mean 'weight'"),
        ("from,to,to\nsource,a,b\n", "line 1: the column 'to' is repeated"),
        ("from,to\nsource,a\nA,b\n", "line 3: 'A' and 'a' differ only in letter case"),
        ("from,to\nsource,a\na,\n", "line 3: the column 'to' is empty"),
        ("Title\nfrom,to\nsource,a\n\na,a\n", "line 5: .*self-loop"),
        ("from,to,weight\nsource,a,-1\n", "line 2: .*must be positive"),
        ("from,to\n", "line 1: no rows"),
        ("source,a\n", "line 1: no header names the columns from and to"),
        ("PK\x03\x04\x00\x00 a workbook", "is not a text file"),
    ],
)
def test_a_doubtful_links_file_names_the_cause_and_the_line(table, text, message):
    with pytest.raises(InputError, match=rf"t\.csv[:,] {message}"):
        table(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,x\n0,0\n2,1\n\n1,5\n", "line 5: .*out of order"),
        ("time,x,z\n0,0,0\n", "a column z but none for y"),
        ("time,x,y\n0,0,\n", "line 2: the column 'y' is empty"),
        ("time,x,y (deg)\n0,0,0\n", "line 1: the unit 'deg' of y is unknown"),
    ],
)
def test_a_doubtful_waypoints_file_names_the_cause_and_the_line(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text, "source")


def test_the_source_passes_through_the_waypoints_of_a_file(tmp_path):
    (tmp_path / "w.csv").write_text("t (s);X [m]\n1;0,5\n3;-2\n")
    source = {"kind": "waypoints", "file": str(tmp_path / "w.csv")}
    motion = simulate(load("starter", {"source": source, "duration": 4})).trajectory
    assert motion.reference[[0, 100, 300, 400], 0] == pytest.approx([0, 0.5, -2, -2])


@pytest.mark.parametrize(
    "name",
    [
        "1",
        "010",
        "no",
        "robot-1",
        "1e3",
        "true",
        "null",
        "0x1F",
        "1.10",
        "12:30",
        "Zoë",
        "机器人",
        "_",
    ],
)
def test_a_robot_keeps_its_name_and_gets_a_ros_name(read, name):
    text = CLEAN.replace("r2", name) + f"robots:\n  {name}: {{start: [1, 1]}}\n"
    scenario = read(text)
    assert scenario.robots == read(scenario.to_yaml()).robots == ("r1", name)
    assert scenario.swarm.starts[1].tolist() == [1, 1]
    assert re.fullmatch("[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", ros_name(name))


@pytest.mark.parametrize(("one", "other"), [("robot-1", "robot_1"), ("1", "id_1"), ("Zoë", "Zoe")])
def test_names_that_would_clash_are_refused(read, one, other):
    with pytest.raises(InputError, match=f"'{one}' and '{other}' would both be .*rename"):
        read(CLEAN.replace("r1", one).replace("r2", other))
