"""Rules for the source that no linter knows. As a program, it lists what breaks them under the given paths."""

import ast
import re
import string
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("analysis", "cavwatch", "config", "daq", "dashboard", "simulators")
# These word for the terminal themselves, or write no words at all.
EDGES = ("cavwatch/commands/", "cavwatch/cli.py", "daq/store/migrations/")
# What is given to these is read by a program or by a developer.
NOT_FOR_USERS = re.compile(
    r"re\.\w+|sa\.text|.*\.(execute|exec_driver_sql)|(log|_log|logger)\.(debug|info|warning|error)"
    r"|AssertionError|TypeError|RuntimeError"
)
TWO_WORDS = re.compile(r"(?<![\w./-])[A-Za-z][a-z]+[,:]? (\{\} )?[a-z]{2,}")
CODE = re.compile(r"\b(import \w+;|SELECT|INSERT|PRAGMA|CREATE|DELETE|UPDATE|ATTACH|DROP|CASE|JOIN|COPY|CAST)")


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def words_of(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(part.value if is_text(part) else "{}" for part in node.values)
    return node.value if is_text(node) else ""


def glued(node):
    """A sentence that is put together from pieces cannot be translated."""
    pieces = [node] if isinstance(node, ast.JoinedStr) else []
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        pieces = [side for side in (node.left, node.right) if is_text(side)]
    return any(TWO_WORDS.search(words) and not CODE.search(words) for words in map(words_of, pieces))


def multiplies_by_truth(node):
    def is_truth(side):
        return (
            isinstance(side, (ast.Compare, ast.BoolOp))
            or (isinstance(side, ast.UnaryOp) and isinstance(side.op, ast.Not))
            or (isinstance(side, ast.Call) and ast.unparse(side.func) in ("bool", "any", "all", "isinstance"))
            or re.search(r"(^|[._])(is|has)_\w+$", ast.unparse(side))
        )

    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_sequence = isinstance(node.left, (ast.List, ast.Tuple, ast.JoinedStr)) or is_text(node.left)
    return (is_sequence and bool(is_truth(node.right))) or ast.unparse(node.right).startswith("bool(")


def template_fault(node):
    """Of a call that makes a `Text`."""
    name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    if name not in ("Text", "counted"):
        return None
    templates, given = (node.args[1:], {"count"}) if name == "counted" else (node.args, set())
    if not all(map(is_text, templates)):
        return "a template must be written out"
    given |= {keyword.arg for keyword in node.keywords}
    named = {field for text in templates for _, field, _, _ in string.Formatter().parse(text.value)} - {None}
    if None not in given and (named - given or given - named - {"count"}):
        return f"its fields are {sorted(named)}, and it is given {sorted(given)}"
    return None


def faults_in(node, may_glue):
    if isinstance(node, ast.Call) and NOT_FOR_USERS.fullmatch(ast.unparse(node.func)):
        may_glue = True
    if glued(node) and not may_glue:
        yield node.lineno, "a sentence is glued: use Text"
    if multiplies_by_truth(node):
        yield node.lineno, "multiplied by a truth value: use if"
    if fault := template_fault(node):
        yield node.lineno, fault
    for child in ast.iter_child_nodes(node):
        yield from faults_in(child, may_glue)


def faults_under(place):
    for path in sorted(place.rglob("*.py")) if place.is_dir() else [place]:
        name = path.resolve().relative_to(ROOT.resolve()).as_posix()
        for line, fault in faults_in(ast.parse(path.read_text(encoding="utf-8")), name.startswith(EDGES)):
            if name != "config/common/words.py" and not (name.endswith("quantities.py") and "template" in fault):
                yield f"{name}:{line}: {fault}"


@pytest.mark.parametrize(
    ("code", "fault"),
    [
        ('f"Run {number} was stored."', "glued"),
        ('name + " has stopped changing."', "glued"),
        ("[remark] * bool(remark)", "truth"),
        ("'s' * (count > 1)", "truth"),
        ('Text("Run {number}", run=1)', "its fields"),
        ('Text(f"Run {number}")', "written out"),
        ('Text("Run {number}", number=1)', None),
        ('f"channels.{name}"', None),
    ],
)
def test_each_rule_finds_its_fault(code, fault):
    found = [text for _, text in faults_in(ast.parse(code), may_glue=False)]
    assert [fault in text for text in found] == ([True] if fault else [])


@pytest.mark.parametrize("package", PACKAGES)
def test_the_source_keeps_them(package):
    assert list(faults_under(ROOT / package)) == []


if __name__ == "__main__":
    print(*(fault for place in sys.argv[1:] for fault in faults_under(Path(place))), sep="\n")
