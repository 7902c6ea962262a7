import ast

from tools.harness.commands import ROOT

# Each part of the package may import only those after it.
LAYERS = (
    *("cli", "__init__", "api", "jobs", "report", "analysis", "checks", "baselines", "simulate", "tempering"),
    *("results", "sampler", "model", "genotypes", "settings", "launcher", "_jit", "errors", "_version"),
)


def imports():
    """(file within the package, module that it imports)."""
    for path in (ROOT / "ptselfing").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield path.relative_to(ROOT / "ptselfing"), node.module
            elif isinstance(node, ast.Import):
                yield from ((path.relative_to(ROOT / "ptselfing"), alias.name) for alias in node.names)


def test_imports_point_one_way():
    upward = [
        (str(path), module)
        for path, module in imports()
        if module.startswith("ptselfing.")
        and LAYERS.index(module.split(".")[1]) < LAYERS.index(path.parts[0].removesuffix(".py"))
    ]
    assert upward == []


def test_only_one_module_loads_mpi():
    assert {str(path) for path, module in imports() if module.startswith("mpi4py")} == {"parallel/mpi_start.py"}
