"""An invented log, and ways to save and read it."""

import csv
import io
from datetime import date, datetime, time, timedelta

import openpyxl
import xlwt
from odf import opendocument, table, text

from lambdamu.ingest.conversion import type_sources
from lambdamu.ingest.reading import read_source
from lambdamu.study.loading import parse_study

HEADER = ["asset", "class", "start", "end", "kind", "cause", "length_km", "customers"]
ROWS = [
    [
        "T-1",
        "Línea",
        datetime(2021, 3, 4, 9, 5),
        datetime(2021, 3, 4, 13, 0),
        "failure",
        "Rayo",
        1.5,
        12,
    ],
    ["T-2", "Línea", datetime(2021, 3, 25, 0, 30), None, "planned", "Poda, árbol", 1234.5, 1200],
    ["0031", "Cable", datetime(2021, 8, 1, 23, 59), datetime(2021, 8, 2), "failure", None, 0.25, 0],
    [
        "T-1",
        "Línea",
        datetime(2022, 12, 31, 12, 0),
        datetime(2023, 1, 1, 12, 1),
        "unplanned",
        'Tubo 6"',
        2.125,
        None,
    ],
]


def spelled(rows=ROWS, when=str, number=str):
    """The header and rows as text."""

    def cell(value):
        if isinstance(value, datetime):
            return when(value)
        return number(value) if isinstance(value, int | float) else value or ""

    return [list(HEADER), *([cell(value) for value in row] for row in rows)]


def as_csv(rows, separator=",", line_end="\n", **options):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, lineterminator=line_end, **options).writerows(rows)
    return buffer.getvalue()


def as_xlsx(sheets, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return _saved(book)


def as_xls(sheets):
    book = xlwt.Workbook()
    styles = {datetime: "dd/mm/yyyy hh:mm", date: "dd/mm/yyyy", time: "hh:mm"}
    styles = {kind: xlwt.easyxf(num_format_str=form) for kind, form in styles.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for y, row in enumerate(rows):
            for x, value in enumerate(row):
                if value is not None:
                    sheet.write(y, x, value, styles.get(type(value), xlwt.Style.default_style))
    return _saved(book)


def as_ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for value in row or [None]:
                line.addElement(_ods_cell(value))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    return _saved(book)


def _ods_cell(value):
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, time):
        return table.TableCell(valuetype="time", timevalue=f"PT{value:%HH%MM%SS}")
    if isinstance(value, timedelta):
        hours, minutes = divmod(value // timedelta(minutes=1), 60)
        return table.TableCell(valuetype="time", timevalue=f"PT{hours:02}H{minutes:02}M00S")
    if isinstance(value, int | float):
        return table.TableCell(valuetype="float", value=value)
    if value is None:
        return table.TableCell()
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def _saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


WORKBOOKS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def read_study(folder, files, keys):
    """Save the files, and give the study with its sources as read and as typed."""
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    study = parse_study(keys, folder)
    raw = {name: read_source(name, source, folder) for name, source in study.sources.items()}
    return study, raw, type_sources(raw, study)


def read_log(folder, content, **keys):
    keys = {"outages": {"path": "log.csv", **keys}}
    return read_study(folder, {"log.csv": content}, keys)[2]["outages"]


def read_both(folder, log, register, **keys):
    keys = {"outages": {"path": "log.csv"}, "assets": {"path": "register.csv", **keys}}
    typed = read_study(folder, {"log.csv": log, "register.csv": register}, keys)[2]
    return typed["outages"], typed["assets"]


def read_column(folder, name, cells, separator=";", **keys):
    """Type a log in which only one column varies."""
    other = "asset" if name == "start" else "start"
    rows = [[other, name], *(["2020-01-01", cell] for cell in cells)]
    return read_log(folder, as_csv(rows, separator), **keys)


def data_of(typed):
    """The data rows, in the form of ROWS."""
    assert typed.unreadable.is_empty()
    return [list(row) for row in typed.rows.filter(~typed.rows["not_data"])[HEADER].rows()]
