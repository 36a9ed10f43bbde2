import io
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from tankcfd.errors import InputError
from tankcfd.reading import limits
from tankcfd.reading.series import parse_series
from tankcfd.reading.table import read_table

CLEAN = "time [h],flow [m³/d],S [mg/L]\n0,4200,140.5\n1.5,950,182\n3,4800.25,0.125\n"
BODY = CLEAN.partition("\n")[2]


def read(content, **options):
    return parse_series(content.encode() if isinstance(content, str) else content, "feed.csv", **options)


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        series = read(content, **options)
        for column in series.columns:
            series.numbers(column)
    return str(caught.value)


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def dated(*stamps, header="date"):
    return f"{header};S\n" + "".join(f"{stamp};1\n" for stamp in stamps)


ROWS = [["time [h]", "flow [m³/d]", "S [mg/L]"], [0, 4200, 140.5], [1.5, 950, 182], [3, 4800.25, 0.125]]
SEMICOLONS = CLEAN.replace(",", ";")
FORMS = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ","),
    "points in thousands": SEMICOLONS.replace(".", ",").replace(";4", ";4."),
    "commas in thousands": CLEAN.replace("4200", '"4,200"').replace("4800.25", '"4,800.25"'),
    "spaces in thousands": SEMICOLONS.replace(";4", ";4\u202f"),
    "quoted": "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in CLEAN.splitlines()),
    "stated separator": "sep=;\n" + SEMICOLONS,
    "title": "Influent\n\n" + CLEAN,
    "title with commas": "Works 2, inlet, raw\n" + CLEAN,
    "padded title": "2024 influent;;\nExported by;the lab;\n;;\n" + SEMICOLONS,
    "units below": "time,flow,S\nh,m³/d,mg/L\n" + BODY,
    "bracketed units below a title": "Influent, raw\ntime,flow,S\n[h],(m³/d),[mg/L]\n" + BODY,
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators below the header": CLEAN.replace(BODY, BODY.replace("\n", ",\n")),
    "spaces": CLEAN.replace(",", " ,\u00a0"),
    "letter case": CLEAN.replace("time", "TIME").replace("flow", "Flow").replace("S [", "s ["),
    "round brackets": CLEAN.replace("[", "(").replace("]", ")"),
    "units in the cells too": CLEAN.replace("4200", "4200 m³/d").replace("182", "182mg/L"),
    "no brackets": CLEAN.replace("[m³/d]", "m³/d"),
    "comments": "# " + CLEAN.replace("\n3", "\n# storm\n3"),
    "line break in a header": CLEAN.replace("flow [m³/d]", '"flow\n[m³/d]"'),
    "index": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "time last": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
    "named by its unit": CLEAN.replace("time [h]", "Hours"),
    "clock": "time,flow [m³/d],S\n0:00,4200,140.5\n1:30,950,182\n3:00:00,4800.25,0.125",
    "units in the times": "t,flow [m³/d],S\n0 h,4200,140.5\n90 min,950,182\n3 h,4800.25,0.125",
    "workbook": workbook(data=ROWS),
    "workbook with notes": workbook(notes=[["Read me"], ["Version", 2]], data=ROWS),
    "workbook with a title": workbook(data=[["Influent"], [], *([None, *row] for row in ROWS)]),
    "workbook of dates": workbook(
        data=[["Date", *ROWS[0][1:]], *([datetime(2024, 2, 1) + timedelta(hours=t), *rest] for t, *rest in ROWS[1:])]
    ),
    "workbook of dates and times": workbook(
        data=[
            ["Date", "Time", *ROWS[0][1:]],
            *([date(2024, 2, 1), time(int(t), int(t % 1 * 60)), *rest] for t, *rest in ROWS[1:]),
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_ways_of_saving(form):
    series = read(FORMS[form])
    assert series.times.tolist() == [0, 5400, 10800]
    assert series.find("flow").unit == "m³/d"
    assert series.numbers(series.find("flow")).tolist() == [4200, 950, 4800.25]
    assert series.numbers(series.find("S")).tolist() == [140.5, 182, 0.125]
    assert len(series.columns) == 2


@pytest.mark.parametrize(
    ("first", "second", "options"),
    [
        ("2024-01-31 12:00", "2024-02-01 13:30", {}),
        ("2024-01-31T12:00:00Z", "2024-02-01T14:30:00.000+01:00", {}),
        ("2024/1/31 12:00", "2024/2/1 13:30", {}),
        ("20240131T120000", "20240201T133000", {}),
        ("31.01.2024 12:00", "01.02.2024 13:30", {}),
        ("31/01/24 12:00", "01/02/24 13:30", {}),
        ("1/31/2024 12:00 PM", "2/1/2024 1:30:00 pm", {}),
        ("31-Jan-2024 12:00", "1-Feb-2024 13:30", {}),
        ("January 31, 2024 12:00", "Feb 1, 2024 13:30", {}),
        ("2024-01-31", "2024-02-01 01:30", {}),
        ("2024-01-30 24:00", "2024-02-01 01:30", {}),
        ("01/02/2024 12:00", "02/02/2024 13:30", {"date_order": "day_first"}),
        ("01/02/2024 12:00", "01/03/2024 13:30", {"date_order": "month_first"}),
        ("24-01-02 12:00", "24-01-03 13:30", {"date_order": "year_first"}),
    ],
)
def test_dates(first, second, options):
    assert read(dated(first, second), **options).times.tolist() == [0, 25.5 * 3600]


def test_a_date_and_a_time_in_two_columns():
    assert read(dated("31.01.2024;23:00", "01.02.2024;01:00", header="Datum;Uhrzeit")).times.tolist() == [0, 7200]


def test_ambiguous_dates_are_refused_unless_both_readings_agree():
    assert "dates: day_first" in refusal(dated("01/02/2024", "02/02/2024"))
    assert "dates: year_first" in refusal(dated("24-01-02", "24-01-03"))
    assert read(dated("01/02/2024 00:00", "01/02/2024 01:00")).times.tolist() == [0, 3600]
    assert "row 3" in refusal(dated("13/01/2024", "01/14/2024"))


@pytest.mark.parametrize(
    ("day", "clock"),
    [("2024-03-31", "01:00 01:30 03:00 03:30"), ("2024-10-27", "01:30 02:00 02:30 02:00 02:30 03:00")],
)
def test_clock_changes(day, clock):
    table = dated(*(f"{day} {hour}" for hour in clock.split()))
    assert "timezone" in refusal(table)
    assert set(np.diff(read(table, timezone="Europe/Berlin").times)) == {1800}


def test_time_zone_faults():
    assert "skipped" in refusal(dated("2024-03-31 02:30"), timezone="Europe/Berlin")
    assert "unknown time zone" in refusal(dated("2024-03-31 02:30"), timezone="../Berlin")
    assert "offset" in refusal(dated("2024-01-01 00:00Z", "2024-01-01 01:00"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("0,950,182", 'row 3, column "time": the time "0" repeats that of row 2'),
        ("4,950,182", 'row 4, column "time": the time "3" goes back'),
        (",950,182", 'row 3, column "time": the time is missing'),
        ("#REF!,950,182", 'row 3, column "time": "#REF!" is not a number'),
        ("1.5,950", 'row 3, column "S": the row stops short'),
        ("1,5,950,182", "row 3, column 4: the row has 4 values"),
        ("1.5,Bad,182", 'row 3, column "flow": "Bad" is not a number'),
        ("1.5,950,<0.5", 'row 3, column "S": "<0.5" is not a number'),
        ("1.5,inf,182", 'row 3, column "flow": "inf" is not a number'),
        ('1.5,"950,182', "row 3 cannot be read"),
    ],
)
def test_faults_name_file_row_and_column(row, message):
    text = refusal(CLEAN.replace("1.5,950,182", row))
    assert text.startswith("feed.csv:") and message in text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (CLEAN.partition("\n")[0], "no rows"),
        (BODY, "no header"),
        (CLEAN.replace(" [h]", ""), "time has no unit"),
        (CLEAN.replace("[h]", "[m]"), "wrong unit"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (FORMS["workbook"][:-40], "workbook"),
        (workbook(a=ROWS, b=ROWS), "several sheets"),
        ("t [h]" + ",x" * limits.TABLE_COLUMNS, "limit"),
        ("t [h],S\n" + "\n" * limits.TABLE_ROWS, "limit"),
    ],
    ids=lambda value: value[:12],
)
def test_unusable_tables(content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(("cell", "point", "comma"), [("4,200", 4200, 4.2), ("4.200", 4.2, 4200)])
def test_a_mark_that_could_part_thousands_is_never_guessed(cell, point, comma):
    table = f"t [h];S\n0;{cell}\n1;950\n"
    assert "thousands or decimals" in refusal(table)
    for decimal, value in (("point", point), ("comma", comma)):
        series = read(table, decimal=decimal)
        assert series.numbers(series.columns[0]).tolist() == [value, 950]


def test_gaps_are_not_numbers():
    series = read("t [h],S\n0,1\n1,\n2,NaN\n3,#N/A\n4,-\n5,2")
    assert np.isnan(series.numbers(series.columns[0])).tolist() == [False, True, True, True, True, False]


def test_a_name_is_found_in_any_case_but_only_once():
    series = read("time [h],s,S,X,x\n0,1,2,3,4\n")
    assert series.find("S").number == 2
    with pytest.raises(InputError, match="both named"):
        read("time [h],S,S\n0,1,2\n").find("S")


def test_a_sheet_is_chosen_by_name():
    book = workbook(old=ROWS[:2], data=ROWS)
    assert len(read(book, sheet="data").times) == 3
    assert 'did you mean "data"' in refusal(book, sheet="Data1")


def test_a_workbook_is_measured_before_it_is_unpacked(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 10**6)
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2 * 10**6)
    assert "limit" in refusal(saved.getvalue())


@pytest.mark.parametrize("first", ["auto", "1 min"])
def test_a_table_of_text(tmp_path, first):
    (tmp_path / "runs.csv").write_text(f"numerics.step,tank.grid.cell [cm]\n{first},5\n2 min,10\n")
    table = read_table(tmp_path / "runs.csv")
    assert [(column.name, column.unit) for column in table.columns] == [
        ("numerics.step", None),
        ("tank.grid.cell", "cm"),
    ]
    assert table.texts(table.columns[0]) == [first, "2 min"]


def test_a_year_of_one_minute_data():
    minutes = np.arange(365 * 1440)
    stamps = np.datetime_as_string(np.datetime64("2023-01-01T00:00") + minutes)
    series = read("date;flow [L/s]\n" + "".join(f"{stamp};{i % 97},5\n" for i, stamp in enumerate(stamps.tolist())))
    assert np.array_equal(series.times, 60.0 * minutes)
    assert np.array_equal(series.numbers(series.find("flow")), minutes % 97 + 0.5)
