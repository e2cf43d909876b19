from xml.etree import ElementTree

import refleb


def parsed(result):
    """The paragraphs and the rows of cells."""
    root = ElementTree.fromstring(result._repr_html_())
    paragraphs = ["".join(p.itertext()) for p in root.iter("p")]
    return paragraphs, [["".join(cell.itertext()) for cell in row] for row in root.iter("tr")]


def space(n, digits=3):
    return refleb.Space(refleb.Samples(range(n)), n=n, digits=digits)


def test_a_quadrature_shows_every_digit():
    paragraphs, rows = parsed(space(2, 200).quadrature(["1/3", "1/3"]))
    assert paragraphs == ["Lebesgue quadrature of f: n = 2, 200 digits, guarantee: proved"]
    assert rows == [["", "node", "weight", "multiplicity"], ["[0]", "0." + "3" * 200, "2." + "0" * 199, "2"]]


def test_names_and_notes_stay_text():
    name = '<script>alert("&")</script>$x$'
    f = space(2).quadrature([1, 2], name=name)
    f.note = "<b>why</b>"
    joint = refleb.probability_correlation(f, f)
    for result in (f, joint):
        assert name in parsed(result)[0][0]
        assert parsed(result)[0][0].endswith("(<b>why</b>)")
    assert parsed(joint)[1] == [[f"{name} \\ {name}", "1.00", "2.00"], ["1.00", "1.00", "0"], ["2.00", "0", "1.00"]]


def test_a_long_table_shows_both_ends_and_says_so():
    x = space(26).gaussian()
    paragraphs, rows = parsed(refleb.probability_correlation(x, x))
    assert "24 of 26 rows and 12 of 26 columns" in paragraphs[1]
    assert rows[0][6:9] == ["5.00", "…", "20.0"]
    assert [row[0] for row in rows[12:15]] == ["11.0", "⋮", "14.0"]
    assert rows[-1] == ["25.0", *["0"] * 6, "…", *["0"] * 5, "1.00"]


def test_any_number_of_axes():
    x = space(2).gaussian()
    assert parsed(x.space.total()) == (["3 digits, guarantee: proved"], [["value"], ["2.00"]])
    assert parsed(x.means())[1] == [["", "value"], ["[0]", "1.00"], ["[1]", "1.00"]]
    rows = parsed(refleb.christoffel_joint(x, x, x))[1]
    assert rows[:3] == [["x", "x", "x", "value"], ["0", "0", "0", "1.00"], ["0", "0", "1.00", "0"]]
