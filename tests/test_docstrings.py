"""Every module and public class opens with a plain sentence. Only its form can be checked; its sense needs a reader."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("config", "drivers", "models", "scada", "simulators")
# These openings speak of a thing that the reader has not yet been told of.
_PRESUMING = re.compile(r"(It|Its|They|Their|Those|May|With|Without|While|If|Unless|As|Of|In|For)\b")


def _fault(docstring: str | None) -> str | None:
    if not docstring:
        return "has no docstring"
    paragraph = " ".join(docstring.split("\n\n")[0].split())
    sentence = re.match(r"(.*?\.)(?: (?![a-z\d])|$)", paragraph)  # "eq. 3" and "et al. 2011" end no sentence
    if not paragraph[0].isupper():
        return "does not open with a capitalised word"
    if sentence is None:
        return "does not end its first sentence"
    if len(re.sub(r"`[^`]*`", "", sentence[1]).split()) < 3:
        return "opens with too few words to say what it is"
    if _PRESUMING.match(paragraph):
        return "opens with a detail, and not with what it is"
    return None


def _faults(source: str) -> Iterator[tuple[int, str]]:
    module = ast.parse(source)
    if fault := _fault(ast.get_docstring(module)):
        yield 1, f"the module {fault}"
    for node in ast.walk(module):
        if isinstance(node, ast.ClassDef) and node.name[0] != "_" and (fault := _fault(ast.get_docstring(node))):
            yield node.lineno, f"{node.name} {fault}"


@pytest.mark.parametrize("package", PACKAGES)
def test_modules_and_public_classes_open_with_a_plain_sentence(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    found = [
        f"{path.relative_to(ROOT)}:{line}: {fault}"
        for path in paths
        for line, fault in _faults(path.read_text("utf-8"))
    ]
    assert paths
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "docstring",
    [
        "",
        "`name` is what the audit log shows.",
        "kg of water that has left.",
        "The latest value of every tag",
        "The latest value of every tag\n\nIt starts bad.",
        "One column. Its cells may carry a unit.",
        "May be called from any thread.",
        "With neither key, sea level.",
    ],
)
def test_a_riddle_is_found_in_a_module_and_in_a_public_class_only(docstring):
    source = f"{docstring!r}\nclass Public:\n    {docstring!r}\nclass _Private:\n    pass"
    assert [line for line, _ in _faults(source)] == [1, 2]


def test_a_plain_sentence_may_cite_an_equation_and_be_followed_by_details():
    assert _fault("Eq. 8 of the paper, as a gate. `flow` is in kg/s") is None
