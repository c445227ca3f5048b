"""The docs' examples run, and their figures are those of the committed files."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

import advsearch
from advsearch.model.files import from_document
from advsearch.model.numbers import decimal_text

from support import RECORDS, ROOT, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    pattern = rf"^```{language}\n(.*?)^```"
    return [block for page in PAGES for block in re.findall(pattern, page.read_text(), re.M | re.S)]


@pytest.fixture
def checkout(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


@pytest.mark.parametrize("block", blocks("console"), ids=lambda block: block.split()[2])
def test_worked_examples(block, checkout):
    for step in block.split("$ advsearch ")[1:]:
        line, *expected = step.splitlines()
        output = cli(*shlex.split(line), cwd=checkout, fresh="--budget" not in line).stdout
        for shown in expected:
            assert re.search("^" + ".*".join(map(re.escape, shown.split("..."))) + "$", output, re.M), output


@pytest.mark.parametrize("block", blocks("python"), ids=lambda block: block.split()[1])
def test_python_examples(block, checkout):
    done = subprocess.run([sys.executable, "-c", block], cwd=checkout, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.split() == re.findall(r"^print.*# (\S+)$", block, re.M)


def test_the_files_shown_have_the_ratios_that_they_claim():
    instances = [from_document(json.loads(block)) for block in blocks("json")]
    assert len(instances) == 3 and all(advsearch.score(i).ratio == i.ratio for i in instances)


def test_every_record_is_listed():
    for path in RECORDS.rglob("*.json"):
        if path.parent.name != "certificates":
            file = json.loads(path.read_text())
            ratio = Fraction(file.get("algorithm", file)["ratio"])
            page = (ROOT / "docs" / ("algorithms.md" if "algorithm" in file else "records.md")).read_text()
            assert f"`{path.parent.name}" in page and decimal_text(ratio) in page, path


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
            text = (page.parent / target if target else page).read_text()
            headings = [h.lower().replace(" ", "-") for h in re.findall(r"^#+ (.*)", text, re.M)]
            assert not anchor or anchor in headings, (page, anchor)
