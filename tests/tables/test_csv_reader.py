from fractions import Fraction

import pytest

from refleb import InputError
from refleb.tables import read_columns


def read(data, name="x"):
    return list(read_columns(data, [name])[name].fractions())


def test_numbers_are_exact():
    data = b"x\n0.1\n-1/3\n2e-400\n0." + b"3" * 300
    assert read(data) == [Fraction(1, 10), Fraction(-1, 3), Fraction(2, 10**400), Fraction(10**300 // 3, 10**300)]


def test_dates_are_days_since_1970():
    assert read(b"x\n1969-12-31\n1970-01-01\n2000-02-28\n2000-03-01\n") == [-1, 0, 11015, 11017]


@pytest.mark.parametrize(
    "data",
    [
        b"x,note\n1,a\n2,b",
        b"\xef\xbb\xbfx,note\r\n1,a\r\n2,b\r\n",
        b"x,note\r1,a\r2,b\r",
        b'note, "x"\n"a,\nb", 1 \n, "2"\n',
        b"\nx,note\n\n1,a\n\n2,b\n\n",
        b"x\n1\n2\n\n\n",
        b"x,y,y\n1,nan,\n2,,\n",
    ],
)
def test_spellings_of_one_table_agree(data):
    assert read(data) == [1, 2]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"x,y\n", "no rows"),
        (b"a,b\n1,2\n", "no column is named 'x'.*'a', 'b'"),
        (b"x,x\n1,2\n", "2 columns are named 'x'"),
        (b"x,y\n1,2\n3\n", "line 3: expected 2 cells"),
        (b"x,y\n1,2\n3,5,4\n", "line 3: expected 2 cells"),
        (b"x,y\n1,2\n,4\n", "line 3, column 'x': the cell is empty"),
        (b"x\n1\n\n2\n", "line 3, column 'x': the cell is empty"),
        (b'x,y\n1,"a\nb"\n\nnan,c\n', "line 5, column 'x'.*nan"),
        (b"x\n1\n-inf\n", "line 3, column 'x'.*inf"),
        (b"x\n1\n1/0\n", "line 3, column 'x'"),
        (b"x\n1\n2015-02-01\n", "line 3, column 'x'"),
        (b"x\n2015-02-28\n20150301\n", "line 3, column 'x'.*not a date"),
        (b"x\n2015-02-29\n", "line 2, column 'x'.*no day"),
        (b'x,y\n1,"a\n2,b\n', "line 2 is not valid CSV"),
        (b"x,y\n1,a\n2,\xe9\n", "line 3 is not UTF-8"),
    ],
)
def test_a_mistake_is_reported_with_its_place(data, words):
    with pytest.raises(InputError, match=words):
        read(data)
