"""The habits of docs/contributing.md that no linter checks."""

import ast
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = sorted((ROOT / "naadsm_dist").rglob("*.py"))


def is_a_flag(node):
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    is_call = isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("bool", "isinstance", "any", "all")
    return isinstance(node, ast.Compare | ast.BoolOp) or is_negation or is_call


def is_text_or_a_list(node):
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.Tuple)


def disguised_conditionals(source):
    products = [node for node in ast.walk(ast.parse(source)) if isinstance(getattr(node, "op", None), ast.Mult)]
    pairs = [(node.left, node.right) for node in products if isinstance(node, ast.BinOp)]
    return [
        f"line {left.lineno}"
        for left, right in pairs
        if isinstance(left, ast.JoinedStr) or (is_text_or_a_list(left) and is_a_flag(right))
    ]


@pytest.mark.parametrize("source", ['"a" * (n > 1)', "[x] * bool(y)", 'f"{x}" * flag', "(1,) * (not y)"])
def test_a_disguised_conditional_is_found(source):
    assert disguised_conditionals(source) == ["line 1"] and not disguised_conditionals('[0] * n + ["-" * 3]')


def test_conditionals_are_written_as_conditionals():
    found = {file: disguised_conditionals(file.read_text("utf-8")) for file in SOURCES}
    assert len(found) > 150 and {name: lines for name, lines in found.items() if lines} == {}


def test_no_folder_has_more_than_twenty_modules():
    files = [*SOURCES, *ROOT.glob("tests/**/*.py"), *ROOT.glob("benchmarks/**/*.py"), *ROOT.glob("docs/*.md")]
    counts = Counter(file.parent.relative_to(ROOT).as_posix() for file in files if file.name != "__init__.py")
    assert len(counts) > 30 and {folder: count for folder, count in counts.items() if count > 20} == {}
