"""The shape of the package, and what its start-up costs."""

import ast
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

import circuitq
from circuitq.cli.group import COMMANDS

PACKAGE = Path(circuitq.__file__).parent
STAGES = [
    "errors constants",
    "netlist",
    "circuit",
    "mechanics importers",
    "quantum dynamics",
    "results",
    "api",
    "cli",
    "__main__",
]
STAGE = {name: rank for rank, names in enumerate(STAGES) for name in names.split()}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    backwards = []
    for path in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        used = {name.split(".")[1] for name in imports_of(path) if name.startswith("circuitq.")} - {"__version__"}
        backwards += [f"{path} imports {name}" for name in used if STAGE.get(name, len(STAGES)) > STAGE[own]]
    assert not backwards


def test_no_text_is_run_as_code():
    calls = [
        f"{path}:{node.lineno}"
        for stage in ("netlist", "circuit", "results", "cli")
        for path in (PACKAGE / stage).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).split(".")[-1] in ("eval", "exec", "sympify", "parse_expr")
    ]
    assert not calls


def libraries_loaded_by(*words):
    program = (
        "import sys; known = set(sys.modules); from circuitq.cli.process import run; assert run(sys.argv[1:]) == 0; "
    )
    program += "print(*set(sys.modules) - known, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", program, *map(str, words)], capture_output=True, text=True, check=True)
    modules = done.stderr.split()
    names = {name.split(".")[0] for name in modules} - sys.stdlib_module_names - {"circuitq", "cython_runtime"}
    return {name for name in names if not name.startswith("_")} | {"importlib.metadata"}.intersection(modules)


def test_help_loads_only_click():
    assert libraries_loaded_by("--help") == {"click"}


def test_spectrum_loads_nothing_heavy(netlists):
    assert libraries_loaded_by("spectrum", netlists / "fluxonium.cir") <= {"click", "lark", "numpy", "yaml"}


def test_every_public_name_is_typed_and_none_is_hidden_by_a_submodule():
    typed = {name.rpartition(".")[2] for name in imports_of(PACKAGE / "__init__.py") if name.startswith("circuitq.")}
    assert typed == set(circuitq.__all__) == set(dir(circuitq))
    assert not typed & {module.name for module in pkgutil.iter_modules(circuitq.__path__)}
    assert all(getattr(circuitq, name).__doc__ for name in typed)


def test_the_version_is_that_of_the_distribution(installed):
    from importlib.metadata import version

    assert installed("--version").stdout == f"circuitq {version('circuitq-netlist')}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_and_a_row_in_the_manual(cli, root, name):
    assert f"circuitq {name} " in cli(name, "--help").stdout.partition("Examples:")[2]
    assert f"`{name}`" in (root / "docs" / "commands.md").read_text(encoding="utf-8")


def test_a_mistyped_command_gets_a_suggestion(cli):
    assert "Did you mean 'spectrum'?" in cli("spectrm", status=2).stderr


@pytest.mark.needs("bash")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("circuitq spe", "spectrum"),
        ("circuitq spectrum a.cir --swe", "--sweep"),
        ("circuitq spectrum --format c", "csv"),
    ],
)
def test_bash_completes(typed, offered):
    script = f"""eval "$(_CIRCUITQ_COMPLETE=bash_source circuitq)"
    COMP_WORDS=({typed}) COMP_CWORD={typed.count(" ")}; _circuitq_completion circuitq; echo "${{COMPREPLY[@]}}" """
    assert subprocess.run(["bash", "-c", script], capture_output=True, text=True).stdout.split() == [offered]


def test_output_is_utf8_in_any_locale(installed):
    text = "* Transmon é Ω\nJ1 1 0 EJ=20 EC=0.3\n"
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert installed("spectrum", "-", stdin=text, env=ascii_only).yaml["title"] == "Transmon é Ω"
