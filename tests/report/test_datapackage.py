import csv
import json
import shutil
from datetime import date, datetime

from lambdamu.report.datapackage import describe_tables

READERS = {
    "string": str,
    "integer": int,
    "number": float,
    "boolean": {"true": True, "false": False}.__getitem__,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
}


def test_every_csv_file_is_described_and_reads_as_described(awkward):
    folder = awkward[0]
    resources = json.loads((folder / "datapackage.json").read_bytes())["resources"]
    assert {folder / one["path"] for one in resources} == set(folder.glob("tables/*.csv"))
    for resource in resources:
        fields = resource["schema"]["fields"]
        with (folder / resource["path"]).open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        assert header == [field["name"] for field in fields]
        for row in rows:
            for cell, field in zip(row, fields, strict=True):
                assert cell == "" or READERS[field["type"]](cell) is not None


def test_a_table_with_no_csv_is_named_but_is_no_resource(awkward, tmp_path):
    shutil.copytree(awkward[0] / "tables", tmp_path / "tables")
    (tmp_path / "tables" / "outages.csv").unlink()
    package = json.loads(describe_tables(tmp_path, awkward[1]))
    assert "outages" not in [resource["name"] for resource in package["resources"]]
    assert "tables/outages.parquet" in package["description"]
