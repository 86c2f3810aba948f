"""Files as people save them give the clean file's scenario."""

import codecs

import pytest
from openpyxl import Workbook

from oco_core import load_scenario

YAML = """# Générateurs
format: 1
duration: 2.0
controller: {epsilon: 0.001}
agents:
  units:
    table: units.csv
    outputs: [p]
    y0: [-1.5]
    bounds: {lower: p_min, upper: 9}
    cost: c2*p^2 - p
"""
CSV = "name,c2,p_min,site\nbus1,0.001,-2.5,Genève\nbus2,2.0,-3,Zürich\n"

ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "1e-3": lambda text: text.replace("0.001", "1e-3").encode(),
    "integer": lambda text: text.replace("2.0", "2").encode(),
    "minus sign": lambda text: text.replace("-", "−").encode(),
    "en dash in Windows-1252": lambda text: text.replace("-", "–").encode("cp1252"),
}
TABLES = {
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "units in the header": CSV.replace("c2,p_min", "c2 [€/MW²],P min (MW)"),
    "units under the header": CSV.replace("site\n", "site\n,[€/MW²],[MW],\n"),
    "a totals row": CSV + "Total,2.001,-5.5,\n",
    "a row of sums with no name": CSV + ",2.001,-5.5,\n",
    "tabs": CSV.replace(",", "\t"),
    "title": "Units of 2026,,,\n\n" + CSV,
    "empty rows": CSV.replace("\n", "\n,,,\n\n"),
    "letter case and spaces": CSV.replace("name,c2,p_min", " Name , C2,P Min"),
    "quotes": CSV.replace("-2.5", '"-2,5"').replace("bus1", '"bus1"'),
}


def meaning(folder, yaml=None, csv=None):
    (folder / "team.yaml").write_bytes(yaml or YAML.encode())
    (folder / "units.csv").write_bytes(csv or CSV.encode())
    scenario = load_scenario(folder / "team.yaml")
    values = scenario.problem.evaluate(0, scenario.y0, scenario.y0[0, :0])
    bounds = scenario.problem.sets.lower.tolist()
    return scenario.names, scenario.ticks, scenario.controller, bounds, values.table.tolist()


@pytest.mark.parametrize("form", ENCODINGS)
def test_a_scenario_is_read_in_any_saved_form(tmp_path, form):
    assert meaning(tmp_path, yaml=ENCODINGS[form](YAML)) == meaning(tmp_path)


@pytest.mark.parametrize("form", ENCODINGS)
def test_a_table_is_read_in_any_saved_form(tmp_path, form):
    assert meaning(tmp_path, csv=ENCODINGS[form](CSV)) == meaning(tmp_path)


@pytest.mark.parametrize("form", TABLES)
def test_a_table_is_read_in_any_layout(tmp_path, form):
    assert meaning(tmp_path, csv=TABLES[form].encode()) == meaning(tmp_path)


@pytest.mark.parametrize("name", ["on", "off", "no"])
def test_an_agent_may_be_called_like_a_yaml_word(tmp_path, name):
    entry = "{outputs: [y], y0: 0, bounds: {lower: 0, upper: 1}, cost: y}"
    text = f"format: 1\ngraph: {{edges: [[{name}, b]]}}\nagents: {{{name}: {entry}, b: {entry}}}"
    assert meaning(tmp_path, yaml=text.encode())[0] == [name, "b"]


def test_a_workbook_gives_the_same(tmp_path):
    book = Workbook()
    book.active.append(["Notes on the units"])
    sheet = book.create_sheet("Units")
    for row in (
        ["Name", "c2", "P min (MW)"],
        ["bus1", 0.001, -2.5],
        ["bus2", 2, -3],
        ["Total", 2.001],
    ):
        sheet.append(row)
    book.save(tmp_path / "units.xlsx")
    assert meaning(tmp_path, yaml=YAML.replace(".csv", ".xlsx").encode()) == meaning(tmp_path)


def test_a_damaged_workbook_is_refused(tmp_path):
    (tmp_path / "units.xlsx").write_text(CSV)
    with pytest.raises(ValueError, match=r"units\.xlsx: this is not a readable workbook"):
        meaning(tmp_path, yaml=YAML.replace(".csv", ".xlsx").encode())


def test_names_with_spaces_dashes_and_accents_become_ros_names(tmp_path):
    table = "name,c2,p_min\nUnit 1,1,0\ncar-2,1,0\nGenève,1,0\n7,1,0\n"
    yaml = YAML + "graph: {edges: [[Unit 1, car-2], [car_2, Genève], [Geneve, units_7]]}"
    names = meaning(tmp_path, yaml.encode(), table.encode())[0]
    assert names == ["Unit_1", "car_2", "Geneve", "units_7"]


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        (["-1.242", "-41.310,5"], ""),
        (["-1,242", "-41,310.5"], ""),
        (["-1 242", "-41 310,5"], ""),
        (["-1'242", "-41'310.5"], ""),
        (["-1.242", "-41310,5"], ", decimal: ','"),
    ],
)
def test_thousands_are_read_where_the_column_settles_them(tmp_path, cells, keys):
    table = "name;c2;p_min\na;1;{}\nb;1;{}\n".format(*cells)
    yaml = YAML.replace("units.csv", f"{{csv: units.csv{keys}}}")
    assert meaning(tmp_path, yaml.encode(), table.encode())[3] == [[-1242], [-41310.5]]
