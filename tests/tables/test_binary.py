"""Workbooks, NumPy's files, and columns from Python."""

import datetime as dt
import io
import zipfile
from decimal import Decimal
from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

import refleb
from refleb import InputError
from refleb.tables import read_table, unpacking


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def edited(data, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


def read(data, *names, **options):
    return [list(column) for column in read_table(data, names, **options).values()]


def test_a_sheet_with_a_title_dates_and_text_numbers():
    rows = [
        ["Results"],
        [],
        [None, "When", "f"],
        [None, dt.datetime(1970, 1, 2, 6), 9.3],
        [],
        [None, dt.date(1970, 1, 3), "1,5"],
        [None, "1970-01-04", 1.234],
    ]
    assert read(workbook(notes=[["nothing here"]], data=rows), "when", "f") == [
        [Fraction(5, 4), 2, 3],
        [Fraction(93, 10), Fraction(3, 2), Fraction(1234, 1000)],
    ]


@pytest.mark.parametrize(
    ("stored", "meant"),
    [("4.7000000000000002", "4.7"), ("0.1234567890123456789012345",) * 2, ("12345678901234567",) * 2, ("1E-400",) * 2],
)
def test_a_stored_number_is_not_rounded(stored, meant):
    assert read(edited(workbook(data=[["x"], [0.625]]), b"0.625", stored.encode()), "x") == [[Fraction(meant)]]


def test_two_sheets_with_the_columns_need_a_choice():
    data = workbook(one=[["x"], [1]], two=[["x"], [2]])
    with pytest.raises(InputError, match="--sheet"):
        read(data, "x")
    assert read(data, "x", sheet="Two") == [[2]]


@pytest.mark.parametrize("cell", [None, "=1+1", "#N/A"])
def test_a_cell_without_a_value_is_missing(cell):
    with pytest.raises(InputError, match=r"row 3, column 'f'.*--drop-missing"):
        read(workbook(data=[["x", "f"], [1, 2], [3, cell]]), "x", "f")


def test_numpy_files_hold_binary_values():
    matrix = np.array([[0.1, 2], [3, 4]])
    expected = [[Fraction(0.1), 3], [2, 4]]
    assert read(saved(np.save, matrix), 1, 2) == expected
    assert read(saved(np.savez_compressed, x=matrix[:, 0], f=matrix[:, 1]), "x", "F") == expected
    assert read(saved(np.savez, m=matrix, other=np.zeros((2, 2, 2))), "m:1", "m:2") == expected
    assert read(saved(np.save, np.rec.fromarrays(matrix.T, names="x,f")), "x", "f") == expected
    assert read(saved(np.savez, x=["0.1", "1/3"], t=np.array([1, 36], "M8[h]")), "x", "t") == [
        [Fraction(1, 10), Fraction(1, 3)],
        [Fraction(1, 24), 1.5],
    ]
    assert read(saved(np.save, [1, np.nan, 2]), 1, drop_missing=True) == [[1, 2]]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (saved(np.savez, x=np.array([Fraction(1)]), f=[1]), "Python objects"),
        (saved(np.savez, x=[1, 2], f=[1]), "has 1 values"),
        (saved(np.savez, x=[1j], f=[1]), "not a real number"),
        (saved(np.savez, x=[1, np.nan], f=[1, 2]), "row 2, column 'x'"),
        (saved(np.savez, y=[1], f=[1]), "'y', 'f'"),
        (saved(np.save, np.zeros((9, 2)))[:-8], "damaged"),
        (workbook(data=[["x", "f"], [1, 2]])[:-30], "damaged"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_bad_files(data, words):
    with pytest.raises(InputError, match=words):
        read(data, "x", "f")


def test_an_archive_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 10**5)
    with pytest.raises(InputError, match="limit"):
        read(saved(np.savez_compressed, x=np.zeros(10**5)), "x")


MOMENTS = [dt.datetime(1970, 1, 2, 12), dt.datetime(1970, 1, 4)]


@pytest.mark.parametrize(
    "x",
    [
        [1.5, 3],
        MOMENTS,
        np.array(MOMENTS, "M8[ns]"),
        np.array([36, 72], "m8[h]"),
        pd.Series([1.5, 3], index=[9, 0]),
        pd.Series(["1.5", "3"]),
        pd.Series([1.5, 3], dtype="Float64"),
        pd.Series(MOMENTS),
        pd.Series(MOMENTS).dt.tz_localize("UTC").dt.tz_convert(dt.timezone(dt.timedelta(hours=9))),
        pl.Series([1.5, 3.0]),
        pl.Series([Decimal("1.5"), Decimal(3)]),
        pl.Series(MOMENTS),
        read_table(b"x\n1.5\n3\n", "x")["x"],
    ],
    ids=lambda x: type(x).__module__,
)
def test_columns_from_python(x):
    assert refleb.Space(refleb.Samples(x), 2, digits=20).gaussian().decimals()["nodes"] == [
        "1.5" + "0" * 18,
        "3." + "0" * 19,
    ]


@pytest.mark.parametrize(
    "x",
    [pd.Series([1, None], dtype="Int64"), pl.Series([1, None]), pd.Series([MOMENTS[0], None])],
    ids=lambda x: str(x.dtype),
)
def test_a_missing_value_from_python_names_its_row(x):
    with pytest.raises(InputError, match="row 2"):
        refleb.Samples(x)
