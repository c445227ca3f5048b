"""Users' data is read as they meant it, or refused, or read with a warning that says how."""

import warnings
from fractions import Fraction

import networkx
import numpy as np
import pandas as pd
import pytest

import advsearch
from advsearch import Explicit, InputError, Welfare
from advsearch.model import progress

from support import FAULTS, cli

HEADER = "part,element,point,weight\n"
MATRIX = [[1, 0], [0, 1], [1, 0]]


def loaded(text, folder):
    (folder / "table.csv").write_text(text)
    return advsearch.load(folder / "table.csv")


@pytest.fixture(autouse=True)
def no_other_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


@pytest.mark.parametrize(
    ("name", "ratio"), [("plural-header.csv", "1"), ("grouped-digits.csv", "17/18"), ("named-na.csv", "4/5")]
)
def test_read_as_meant(name, ratio):
    assert advsearch.score(FAULTS / name).ratio == Fraction(ratio)


@pytest.mark.parametrize("name", ["Weight (kg)", "WEIGHTS", "point_weight", "weight [t]"])
def test_other_names_for_the_weights(name, tmp_path):
    assert loaded(f"part,element,point,{name}\nX,x,a,7", tmp_path).weights == {"a": 7}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ((FAULTS / "ditto-marks.tsv").read_text(), "line 3: a quote opens here and closes in line 4"),
        ((FAULTS / "error-cell.csv").read_text(), 'line 3, weight: "#N/A"'),
        (HEADER + "X,x,#REF!,1", "line 2, point"),
        ("part,element,point,net weight,gross weight\nX,x,a,1,2", "line 1: .*ambiguous"),
        ("item,bidder,points\ni,A,p", '"point" is missing'),
        ('"part","element","point","weight"\n"X","x",NA,3', "line 2: NA is ambiguous"),
        ("part;element;point;weight\nX;x;a;2,000,000\nX;y;b;0,5\nX;z;c;1,250", "line 4.*ambiguous"),
    ],
)
def test_refused_with_the_line(text, words, tmp_path):
    with pytest.raises(InputError, match=words):
        loaded(text, tmp_path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEADER + "X,x,a,1\nx,y,a,1", 'line 3: "x" and "X" were read as two parts'),
        (HEADER + "X,x,New York,1\nY,y,NewYork,1", "two points"),
        (HEADER + "X,x,a,2\nY,y,b,NaN", 'line 3: the weight "NaN" was read as 1'),
        (HEADER + "X,x,a,2\nY,y,,5", "line 3: the weight 5 has no point"),
        ("part,element,point,value\nX,x,a,5", '"value" was not read'),
        ('part,element,point,note\nX,x,a,"one\nand, two"', "read as one row"),
    ],
)
def test_warned_of(text, words, tmp_path):
    with pytest.warns(UserWarning, match=words):
        loaded(text, tmp_path)


def test_a_warning_is_one_line_on_standard_error():
    done = cli("score", FAULTS / "maybe-grouped.tsv")
    assert "optimum 4006/5" in done.stdout and done.stderr.count("\n") == 1
    assert 'line 2, weight: "1.200" was read as a decimal, not as 1200' in done.stderr


def test_a_long_table_reports_progress(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    (tmp_path / "long.csv").write_text(HEADER + "X,x,a,1\n" * 5000)
    said = []
    advsearch.score(tmp_path / "long.csv", progress=said.append)
    assert said[0] == "working: 4,096 rows read"


def test_labels_are_honoured():
    table = pd.DataFrame(MATRIX, index=["x1", "x2", "y"], columns=["a", "b"])
    meant = Explicit.from_matrix(MATRIX, ["X", "X", "Y"], [1, 5])
    parts = {"y": "Y", "x1": "X", "x2": "X"}
    assert Explicit.from_matrix(table, parts, {"b": 5, "a": 1}) == meant
    assert Explicit.from_matrix(table, pd.Series(parts), pd.Series({"b": 5, "a": 1})) == meant
    assert Explicit.from_matrix(table, pd.Series(["X", "X", "Y"]), pd.Series([1, 5])) == meant
    assert Explicit.from_matrix(np.array(MATRIX), {2: "Y", 0: "X", 1: "X"}, {1: 5, 0: 1}) == meant


@pytest.mark.parametrize(
    "weights", [{7: 1, 9: 5}, {1, 5}, pd.Series({"b": 5, "a": 1}), pd.Series({1: 5, 0: 1})]
)
def test_labels_that_match_nothing_are_refused(weights):
    with pytest.raises(InputError, match="`weights`"):
        Explicit.from_matrix(MATRIX, ["X", "X", "Y"], weights)


def test_weights_of_edges():
    graph = networkx.Graph([("i", "A"), ("i", "B", {"weight": 0}), ("j", "A")])
    assert not Welfare.from_graph(graph, ["i", "j"]).bidders["B"].covers
    graph["j"]["A"]["weight"] = 3
    with pytest.warns(UserWarning, match="read as an edge of weight 1"):
        Welfare.from_graph(graph, ["i", "j"])


def test_the_papers_instances_have_names_that_work_anywhere(tmp_path):
    for name in ("paper-19-33", "seeds/paper-19-33.json"):
        assert "proved: the ratio is 19/33" in cli("verify", name, cwd=tmp_path).stdout
    (tmp_path / "paper-7-12").write_text((FAULTS / "tiny.json").read_text())
    assert "3/4" in cli("score", "paper-7-12", cwd=tmp_path).stdout
