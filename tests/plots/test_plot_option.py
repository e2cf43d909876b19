import os
import subprocess
import sys

import pytest

import refleb
from refleb.cli import main
from refleb.plots import figures


@pytest.fixture
def joint(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text("a,b,c\n1,5,2\n2,3,9\n4,4,1\n8,0,3\n")
    return lambda line: main(["joint", *line.split()])


@pytest.mark.parametrize(
    ("flags", "rules", "maps"),
    [
        ("-f a", "a", ""),
        ("-f a --christoffel", "aa", ""),
        ("-f a -f b --rho 1,1 --christoffel", "ab", "ab ab ab ab ab"),
        ("-f a -f b -f c --christoffel", "abc", "ab ac bc ab ac bc ab ac bc"),
    ],
)
def test_the_figure_has_all_that_was_computed(flags, rules, maps, joint, monkeypatch, capsys):
    saved = []
    monkeypatch.setattr(figures, "save", lambda figure, _: saved.append(figure))
    assert joint(f"data.csv -n 2 {flags} --plot out.png") == 0
    assert "Lebesgue quadrature of a" in capsys.readouterr().out
    axes = saved[0].axes
    assert "".join(each.get_xlabel() for each in axes if each.get_label() == "weights") == rules
    assert [each.get_ylabel() + each.get_xlabel() for each in axes if each.images] == maps.split()


def test_a_failed_write_leaves_the_old_figure(joint, tmp_path, monkeypatch, capsys):
    assert joint("data.csv -n 2 -f a --plot out.pdf") == 0
    old = (tmp_path / "out.pdf").read_bytes()
    assert old.startswith(b"%PDF")

    def full(_descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert joint("data.csv -n 2 -f b --plot out.pdf") == 2
    assert "No space left" in capsys.readouterr().err
    assert (tmp_path / "out.pdf").read_bytes() == old
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "out.pdf"]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plot out.jpg", ".png, .svg or .pdf"),
        ("--plot -", ".png, .svg or .pdf"),
        ("--plot no/out.png", "does not exist"),
        ("--plot out.svg -o ./out.svg", "the same file"),
        ("--plot out.png" + " -f a" * 8, "8 processes, not 9"),
    ],
)
def test_refusals_come_before_the_input_is_read(flags, message, joint, capsys):
    assert joint(f"absent.csv -n 2 -f a {flags}") == 2
    assert message in capsys.readouterr().err


def test_missing_matplotlib_is_explained(joint, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert joint("absent.csv -n 2 -f a --plot out.png") == 2
    assert "pip install matplotlib" in capsys.readouterr().err
    with pytest.raises(refleb.ReflebError, match="pip install"):
        refleb.Space(refleb.Samples([1, 2]), n=1).gaussian().plot()


def test_only_figures_import_matplotlib_and_none_imports_pyplot(joint):
    script = """
import sys, refleb, refleb.cli
assert refleb.cli.main("joint data.csv -n 2 -f a".split()) == 0
f = refleb.Space(refleb.Samples([1, 2]), n=1).gaussian()
f._repr_html_()
assert "matplotlib" not in sys.modules
f.plot("f.png")
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, timeout=120)
