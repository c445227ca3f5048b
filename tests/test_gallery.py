"""The gallery's page is that of its figures, and the quick ones are proved again."""

import json
import runpy
from fractions import Fraction

import pytest

import advsearch
from advsearch.algorithms.catalogue import catalogue

from support import ROOT, cli_json

MAKER = runpy.run_path(str(ROOT / "docs/gallery.py"))
RESULTS = json.loads((ROOT / "docs/gallery.json").read_text())
ROWS = [(name, *row[:3]) for name, rows in MAKER["ROWS"].items() for row in rows]
QUICK_SECONDS = 0.7


def test_the_page_is_the_generated_one_and_has_every_algorithm():
    assert (ROOT / "docs/gallery.md").read_text() == MAKER["page"](RESULTS)
    listed = [record["name"] for record in cli_json("gallery")]
    assert set(listed) == set(MAKER["ROWS"]) == set(catalogue()) and len(listed) >= 25


@pytest.mark.parametrize(("name", "ground", "functions", "published"), ROWS)
def test_each_row_keeps_its_published_bound_and_is_proved_again(name, ground, functions, published, request):
    result = RESULTS[MAKER["key_of"](name, ground, functions)]
    assert Fraction(result.get("lower_bound", result["ratio"])) >= (published or 0)
    if "seconds" in result and (result["seconds"] < QUICK_SECONDS or request.config.getoption("--large")):
        setting = {"parts" if isinstance(ground, int) else "constraint": ground, "functions": functions}
        proof = advsearch.certify(algorithm=name, **setting)
        assert proof.lower_bound == Fraction(result["lower_bound"])
        assert proof.optimal == (result["ratio"] == result["lower_bound"])
