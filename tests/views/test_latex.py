import re
import subprocess
from dataclasses import replace
from fractions import Fraction

import pytest

import advsearch
from advsearch.views import tex

from support import RECORDS, cli, gallery, sample, tool


def compiled(source, folder):
    """The text of the pages. Nothing may stick out into the margin."""
    (folder / "paper.tex").write_text(source, "ascii")
    command = [
        tool("pdflatex"),
        "-interaction=nonstopmode",
        "-halt-on-error",
        "-no-shell-escape",
        "paper.tex",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout[-3000:]
    return subprocess.check_output([tool("pdftotext"), "-layout", folder / "paper.pdf", "-"], text=True)


def document(instance):
    return advsearch.export(instance, "latex").text


@pytest.mark.parametrize(
    ("path", "patterns"),
    [
        (
            sample("paper-19-33"),
            [r"value is 152", r"0\.575758", r"P2 +y12 +44 +o2 +44 +0", r"66 \+ 44 \+ 28 \+ 14"],
        ),
        (sample("welfare-3"), [r"3 items and 3 bidders", r"0\.708334", r"closest rival"]),
        (RECORDS / "symmetric/best-4.json", [r"103", r"g\(\{0\}, 1\) +120 +o\(1\) +120 +0"]),
        (RECORDS / "symmetric/best-20.json", [r"however\s+ties\s+are\s+broken", r"10,485,760 elements"]),
    ],
)
def test_export_compiles_and_says_what_is_true(path, patterns, tmp_path):
    cli("export", path, "--to", "latex", "-o", tmp_path / "out.tex")
    text = compiled((tmp_path / "out.tex").read_text(), tmp_path)
    assert [pattern for pattern in patterns if not re.search(pattern, text)] == []


def test_names_stay_plain_text(tmp_path):
    name = r"\input{x} $&#_^~%"
    parts = {"[a]": {name: [name, "é"], "*": ["点"]}, "\n": {"α\x00": ["é"]}}
    instance = advsearch.Explicit({name: 2, "é": 1, "点": 1}, parts, name=name, ties="clairvoyant")
    text = " ".join(compiled(document(instance), tmp_path).split())
    assert name in text and "[a]" in text and "<U+70B9>" in text and "no bound on any real algorithm" in text


def test_long_numbers_and_lists_break(tmp_path):
    weights = {f"p{i}": 1 for i in range(3000)} | {"q": Fraction(10**300, 7)}
    instance = advsearch.Explicit(
        weights, {"X": {"all": list(weights)[:-1], "one": ["q"]}, "Y": {"y": ["q"]}}
    )
    assert "p2999" in compiled(document(instance), tmp_path)


def test_ranges_of_members_stand_for_exactly_the_members():
    for orbit in advsearch.load(RECORDS / "symmetric/best-12.json").orbits:
        read = set()
        for counts, colour in re.findall(r"\((.*?);\\,(\d+)\)", " ".join(tex.members(orbit))):
            found = [()]
            for ends in (count.split("--") for count in counts.split(",")):
                found = [(*head, n) for head in found for n in range(int(ends[0]), int(ends[-1]) + 1)]
            read |= {(head, int(colour)) for head in found}
        assert read == set(orbit.members)


@pytest.mark.parametrize("to", ["latex", "explicit"])
def test_a_false_claim_is_not_exported(to, tmp_path):
    advsearch.save(replace(advsearch.load(sample("symmetric-3")), ratio="0.55"), tmp_path / "false.json")
    done = cli("export", tmp_path / "false.json", "--to", to, "-o", tmp_path / "out", status=1)
    assert "is false" in done.stderr and not (tmp_path / "out").exists()


def test_an_algorithms_document_has_what_a_referee_would_check(tmp_path):
    weights = {"p10": 1, "p2": 1}
    instance = advsearch.Explicit(
        weights, {"X": {"o": ["p10"], "e4": ["p2"]}, "Y": {"o": ["p10", "p2"]}, "Z": {"z": []}}
    )
    text = compiled(advsearch.export(instance, "latex", algorithm=gallery("fixed_order")).text, tmp_path)
    assert "p2, p10" in text and "p10, p2" not in text
    assert re.search(r"An optimal solution.* is X:\w+, Y:o, Z:z", text)
    assert re.search(r"Y +X:o +Y:o +1", text) and "X:o, Y:o, Z:z" in text
