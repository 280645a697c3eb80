"""Each public function documents its parameters and its result, and has an example that works."""

import doctest
import inspect
import re
import shlex
import shutil

import pytest

import naadsm_dist as nd

FUNCTIONS = [name for name in nd.__all__ if inspect.isfunction(getattr(nd, name))]
pytestmark = pytest.mark.filterwarnings("ignore::naadsm_dist.InputWarning")


def sections_of(name):
    """By their headings, as in NumPy's style."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{4,}\n", inspect.getdoc(getattr(nd, name)), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_every_public_name_is_a_function_or_an_exception():
    assert sorted(set(nd.__all__) - set(FUNCTIONS)) == ["InputError", "InputWarning", "RunError"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_parameters_and_the_result_are_described(name):
    sections = sections_of(name)
    described = re.findall(r"^\**(\w+)\n    \S", sections["Parameters"], re.MULTILINE)
    assert described == list(inspect.signature(getattr(nd, name)).parameters)
    assert re.match(r"\S.*\n    \S", sections["Returns"])


@pytest.fixture(scope="module")
def stores():
    """The store that each command has made, since several examples start from the same one."""
    return {}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_example_works(name, stores, run, tmp_path, monkeypatch, capsys):
    """In an empty folder, after any ``naadsm-dist run`` that it names."""
    text = sections_of(name)["Examples"]
    monkeypatch.chdir(tmp_path)
    for command, store in re.findall(r"``naadsm-dist run (.*? output\.path=(\S+))``", text):
        if command in stores:
            shutil.copytree(stores[command], store)
        else:
            assert run(*shlex.split(command)) == 0
            stores[command] = tmp_path / store
    capsys.readouterr()
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    assert any(f"nd.{name}(" in each.source for each in example.examples)
    assert any(each.want for each in example.examples), "it shows no result, so it checks nothing"
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.failed == 0, capsys.readouterr().out
