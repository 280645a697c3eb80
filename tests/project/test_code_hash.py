"""The hashes of the code follow every change that could alter a result, and no change to its prose."""

import ast
import io
import re
import shutil
import tokenize

import pytest

from naadsm_dist import code_hash
from naadsm_dist.code_hash import without_prose

FILES = sorted(code_hash.PACKAGE.rglob("*.py"))


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def tokens_in(source):
    return list(tokenize.generate_tokens(io.StringIO(source).readline))


def words_in(source, skipped_lines=()):
    """Each token of code, with the column that it starts in."""
    tokens = (token for token in tokens_in(source) if token.type != tokenize.COMMENT and token.string.strip())
    return [(token.start[1], token.string) for token in tokens if token.start[0] not in skipped_lines]


def test_only_prose_is_left_out_of_any_file():
    """Against Python's own parser and tokenizer."""
    assert len(FILES) > 150
    for file in FILES:
        source = file.read_text("utf-8")
        alone = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Expr) and is_text(node.value)]
        prose_lines = {line for node in alone for line in range(node.lineno, node.end_lineno + 1)}
        assert words_in(without_prose(source)) == words_in(source, prose_lines), file
        assert not any(token.type == tokenize.COMMENT for token in tokens_in(without_prose(source))), file


@pytest.mark.parametrize(
    "prose",
    [
        '"""A module."""\n\n# It\'s (so\nx = 1\ndef f():\n    """Two\n\n    lines # and "quotes"."""\n    return x\n',
        "x = 1  # [\n'''A field.'''\ndef f():\n    r'\\d'  # why\n\n\n    return x",
    ],
)
def test_prose_in_any_form_is_ignored(prose):
    assert without_prose(prose) == without_prose("x = 1\ndef f():\n    return x\n")


@pytest.mark.parametrize(
    "code",
    [
        'x = "# {}"',
        'x = """\n\n# {}\n"""',
        'f(\n    """{}"""\n)',
        'x = \\\n    "{}"',
        '"{}".join(x)',
        "if x:\n    a\n{}b",
    ],
)
def test_text_that_is_code_is_kept(code):
    assert without_prose(code.format("")) != without_prose(code.format("    "))


@pytest.fixture
def hashes_after(tmp_path, monkeypatch):
    """Whether adding some text to a file, in a copy of the package, changes the engine's and the compiled hash."""
    copy = shutil.copytree(code_hash.PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(code_hash, "PACKAGE", copy)

    def hashes():
        return code_hash.engine_hash.__wrapped__(), code_hash.compiled_hash()

    def changed(name, text):
        before, file = hashes(), copy / name
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("a") as opened:
            opened.write(text)
        return tuple(new != old for new, old in zip(hashes(), before, strict=True))

    return changed


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("herd/day.py", (True, True)),
        ("herd/new/deeper/measure.py", (True, True)),
        ("compiled/random.py", (True, True)),
        ("engine/protocol.py", (True, True)),
        ("new_model/day.py", (True, False)),
        ("scenario/controls/destruction.py", (True, False)),
        ("population/ids.py", (True, False)),
        ("names.py", (True, False)),
        ("experiment/study/seeds.py", (True, False)),
        ("experiment/study/sweep.py", (True, False)),
        ("experiment/run/worker.py", (True, False)),
        ("results/arrays.py", (True, False)),
        ("results/store/bands.py", (True, False)),
        ("analysis/summary.py", (False, False)),
        ("cli/run.py", (False, False)),
    ],
)
def test_what_each_hash_covers(hashes_after, name, expected):
    assert "new" in name or (code_hash.PACKAGE / name).exists()
    assert hashes_after(name, "x = 1\n") == expected
    assert hashes_after(name, '\n# A comment.\n"""A docstring."""\n') == (False, False)


def test_the_key_of_the_cache_covers_every_file_with_compiled_code():
    compiled = {file for file in FILES if re.search(r"^@(jit|allocating|entry_point)$", file.read_text(), re.M)}
    assert len(compiled) > 20 and compiled <= code_hash._files_in(code_hash._COMPILED)


def test_every_name_in_the_lists_exists():
    names = (*code_hash._COMPILED, *code_hash._WITHOUT_EFFECT_ON_RESULTS)
    assert [name for name in names if not (code_hash.PACKAGE / name).exists()] == []
