"""What the figures show. With n samples at n points, the nodes are the values and the weights are the samples' own."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text

import refleb
from refleb.plots.figures import new_figure, plain, render
from refleb.plots.scales import node_labels

TINY = Fraction(1, 10**70)


def full_space(weights, digits=30):
    return refleb.Space(refleb.Samples(range(len(weights)), weights=weights), n=len(weights), digits=digits)


def rule(values, weights=None, name="f", digits=30):
    return full_space(weights or [1] * len(values), digits).quadrature(values, name=name)


def panels(figure, role):
    return [axes for axes in figure.axes if axes.get_label() == role]


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def test_weights_stand_at_their_nodes():
    figure = rule([7, -1, 2, 7], [1, 2, 3, 4]).plot()
    (axes,) = figure.axes
    assert axes.lines[0].get_xydata().tolist() == [[-1, 2], [2, 3], [7, 5]]
    assert [(text.get_text(), text.xy) for text in axes.texts] == [("×2", (7, 5))]
    assert figure.texts[0].get_text() == "n = 4, 30 digits, guarantee: proved"


def test_a_weight_below_the_range_of_floats_keeps_its_logarithm():
    (axes,) = rule([1, 2, 3], [1, "1e-100", "1e-332"]).plot().axes
    assert axes.lines[0].get_ydata() == pytest.approx([0, -100, -332])
    assert axes.yaxis.get_major_formatter()(-300, 0) == "$10^{-300}$"


def test_numbers_beyond_floats_get_a_common_factor():
    (axes,) = rule(["1e400", "5e400"], ["2e-400", "3e-400"]).plot().axes
    assert axes.lines[0].get_xydata().tolist() == [[1, 2], [5, 3]]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("f (×10⁴⁰⁰)", "weight (×10⁻⁴⁰⁰)")


def test_a_zero_weight_is_hollow():
    # With n = 2 the states of an even process are even and odd, and the odd one has mean zero.
    (axes,) = refleb.Space(refleb.Samples([-1, 0, 1]), n=2).quadrature([3, 0, 3]).plot().axes
    assert [line.get_xydata().tolist() for line in axes.lines] == [[[2, 3]], [[3, 0]]]
    assert axes.lines[1].get_markerfacecolor() == "white"


def test_close_nodes_are_spread_and_told_apart():
    (axes,) = rule([0, 1 - 3 * TINY, 1, 1 + TINY], digits=80).plot().axes
    assert axes.lines[0].get_xdata().tolist() == [0, 1, 2, 3]
    assert ticks(axes.xaxis) == ["0", "1 − 3e−70", "1", "1 + 1e−70"]


@pytest.mark.parametrize(
    ("nodes", "labels"),
    [
        (["-2.71828", "3.14159"], ["−2.72", "3.14"]),
        (["3.14159", "3.14172"], ["3.1416", "3.1417"]),
        (["1.23456789012345", "1.23456789012347"], ["1.234…2345", "1.234…2347"]),
        (["1.000", "1.000", "2e1000000"], ["1.00 [0]", "1.00 [1]", "2e1000000"]),
    ],
)
def test_node_labels(nodes, labels):
    assert node_labels([*map(Decimal, nodes)]) == labels


def test_a_heat_map_holds_the_table_and_its_marginals():
    space = full_space([1, 2, 4])
    f, g = space.quadrature([10, 20, 30], name="f"), space.quadrature([6, 5, 6], name="g")
    figure = refleb.value_correlation(f, g).plot()
    (heat,), (top,), (side,) = (panels(figure, role) for role in ("entries", "column sums", "row sums"))
    assert heat.images[0].get_array().tolist() == [[0, 1], [2, 0], [0, 4]]
    assert (heat.get_ylabel(), ticks(heat.yaxis)) == ("f", ["10.0", "20.0", "30.0"])
    assert (heat.get_xlabel(), ticks(heat.xaxis)) == ("g", ["5.00", "6.00"])
    assert [bar.get_height() for bar in top.patches] == [2, 5]
    assert [bar.get_width() for bar in side.patches] == [1, 2, 4]
    assert (top.get_xlim(), side.get_ylim()) == (heat.get_xlim(), heat.get_ylim())


def test_the_scale_is_centred_wherever_entries_can_be_negative():
    f = rule([1, 2])
    rho = refleb.DensityMatrix.identity(f.space)
    for joint, low, colours in [
        (refleb.value_correlation(f, f), -1, "RdBu"),
        (refleb.density_correlation(f, f, rho), -1, "RdBu"),
        (refleb.probability_correlation(f, f), 0, "Purples"),
        (refleb.squared_density_correlation(f, f, rho), 0, "Purples"),
        (refleb.christoffel_joint(f, f), 0, "Purples"),
    ]:
        (image,) = panels(joint.plot(), "entries")[0].images
        assert (image.norm.vmin, image.norm.vmax, image.cmap.name) == (low, 1, colours)


def test_three_processes_give_the_pairwise_marginals():
    space = full_space([1, 2, 4])
    values = {"f": [0, 0, 1], "g": [0, 1, 1], "h": [1, 0, 1]}
    joint = refleb.christoffel_joint(*space.quadratures(values))
    shown = {
        heat.get_ylabel() + heat.get_xlabel(): heat.images[0].get_array().tolist()
        for heat in panels(joint.plot(), "entries")
    }
    assert shown == {"fg": [[1, 2], [0, 4]], "fh": [[2, 1], [0, 4]], "gh": [[0, 1], [2, 4]]}


def test_at_large_n_labels_are_thinned_and_none_overlap_or_leave_the_figure():
    space = refleb.Space(refleb.Samples(np.cos(np.linspace(0, math.pi, 400))), n=100, backend="numpy")
    x = space.gaussian(name="a long name " * 20)
    figure = refleb.probability_correlation(x, x).plot()
    render(figure, ".png")
    (heat,) = panels(figure, "entries")
    assert np.asarray(heat.images[0].get_array()) == pytest.approx(np.eye(100), abs=1e-9)
    assert 10 < len(ticks(heat.xaxis)) < 20
    texts = [*heat.get_xticklabels(), *heat.get_yticklabels(), heat.xaxis.label, heat.yaxis.label, *figure.texts]
    boxes = [text.get_window_extent() for text in texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


@pytest.mark.parametrize(
    ("name", "shown"),
    [("$x^$", "$x^$"), (r"a\$b$\frac", r"a\$b$\frac"), ("a\nb\x1b", r"a\nb\x1b"), ("_hidden", "\u200b_hidden")],
)
def test_a_name_is_drawn_as_it_is(name, shown):
    with matplotlib.rc_context({"svg.fonttype": "none", "text.usetex": True}):
        assert f">{shown}</text>" in render(rule([1, 2], name=name).plot(), ".svg").decode()


def test_a_leading_underscore_stays_in_a_legend():
    axes = new_figure().subplots()
    axes.plot([1, 2], label=plain("_f"))
    assert [text.get_text()[-2:] for text in axes.legend().findobj(Text) if text.get_text()] == ["_f"]


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_files_are_reproducible_and_settings_untouched(name, magic, tmp_path):
    before = matplotlib.rcParams.copy()
    f = rule([1, 2])
    joint, path = refleb.value_correlation(f, f), tmp_path / name
    joint.plot(path)
    first = path.read_bytes()
    joint.plot(str(path))
    assert first.startswith(magic)
    assert path.read_bytes() == first
    assert list(tmp_path.iterdir()) == [path]
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_jupyter_gets_a_png():
    assert rule([1, 2]).plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(("path", "message"), [("a.jpg", "must end in"), ("no/a.png", "cannot write"), (3, "name")])
def test_a_bad_path_is_explained(path, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(refleb.InputError, match=message):
        rule([1, 2]).plot(path)
