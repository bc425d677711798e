"""The rules of docs/architecture.md that a program can check."""

import ast
import re

import pytest

from tests.support.data import ROOT

PACKAGE = ROOT / "cg_pdp"

# The solver's layers from the top. A package may import those below its own layer.
LAYERS = [
    {"cli"},
    {"_api", "_output"},
    {"solver"},
    {"tree"},
    {"heuristics", "bounds"},
    {"colgen"},
    {"master", "pricing"},
    {"network"},
]
BASE = {"rules", "model", "runtime", "_native"}
MAY_IMPORT = (
    {
        "runtime": {"_native"},
        "model": set(),
        "rules": {"model"},
        "verifier": {"rules", "model"},  # The checker uses no code of the solver.
        "formats": {"verifier", "rules", "model"},
        "reports": {"verifier", "rules", "model"},
    }
    | {package: BASE.union(*LAYERS[at + 1 :]) for at, layer in enumerate(LAYERS) for package in layer}
)
MAY_IMPORT["tree"] |= {"verifier"}
MAY_IMPORT["solver"] |= {"verifier", "formats"}  # A checkpoint is a file.
for _top in "cli", "_api", "_output":
    MAY_IMPORT[_top] |= {"verifier", "formats", "reports"}
MAY_IMPORT["cli"] |= {"cg_pdp"}
CORE = BASE.union(*LAYERS[2:], {"verifier"}) - {"_native", "model"}


def modules(*packages):
    for path in sorted(PACKAGE.rglob("*.py")):
        if path.relative_to(PACKAGE).parts[0].removesuffix(".py") in packages:
            yield path.relative_to(ROOT), ast.parse(path.read_text())


def imported(tree):
    """The full name of everything that a module imports from the package, inside functions too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "a relative import"
            names = (f"{getattr(node, 'module', '')}.{alias.name}".strip(".") for alias in node.names)
            yield from (name for name in names if name.split(".")[0] == "cg_pdp")


def test_every_package_has_its_place():
    found = {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")}
    assert found - {"__init__", "__main__"} == set(MAY_IMPORT)


@pytest.mark.parametrize("package", sorted(MAY_IMPORT))
def test_imports_point_one_way(package):
    for path, tree in modules(package):
        parts = {[*name.split("."), "cg_pdp"][1] for name in imported(tree)}
        parts = {part if part in {*MAY_IMPORT, "_native"} else "cg_pdp" for part in parts}
        assert parts <= MAY_IMPORT[package] | {package}, path


def test_includes_point_one_way():
    for path in [*PACKAGE.glob("*/**/*.h"), *PACKAGE.glob("*/**/*.cpp")]:
        package = path.relative_to(PACKAGE).parts[0]
        included = set(re.findall(r'#include "(\w+/[\w/.]+)"', path.read_text()))
        if package == "rules":  # Label state is written against the graph's plain data.
            included -= {"network/cpp/graph.h"}
        assert {name.split("/")[0] for name in included} <= MAY_IMPORT[package] | {package}, path


def test_no_object_of_the_core_assigns_anothers_attributes():
    found = [
        f"{path}:{node.lineno}: {ast.unparse(node)}"
        for path, tree in modules(*CORE)
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) not in ("self", "cls") and not is_foreign_state(node)
    ]
    assert found == []


def is_foreign_state(attribute):
    """A library that offers no other way."""
    return ast.unparse(attribute) == "client.status" or attribute.attr == "writeable"


def test_every_module_and_class_has_a_docstring():
    found = [
        f"{path}: {getattr(node, 'name', 'the module')}"
        for path, tree in modules(*MAY_IMPORT)
        for node in ast.walk(tree)
        if isinstance(node, ast.Module | ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert found == []
