"""Run the examples on the lowest versions that pyproject.toml allows: python -m tools.lowest_versions

They are installed from wheels, in an environment that is removed afterwards.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_EXAMPLES = ROOT / "examples"
_SHORT = ("--warmup", 20, "--draws", 30)


def lowest_requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = []
    for requirement in project["dependencies"] + project["optional-dependencies"]["mpich"]:
        if not (bound := re.match(r"([\w.-]+)>=([\w.]+)", requirement)):
            raise ValueError(f"pyproject.toml gives {requirement} no lower bound. Write it as NAME>=VERSION.")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


def run_examples(scripts: Path, folder: Path) -> None:
    """Between them they use each dependency, bar the readers of PLINK files and workbooks, which are only imported."""
    python, vcf = scripts / "python", _EXAMPLES / "example.vcf"
    ptselfing = python, "-c", "from ptselfing.cli import main; main()"
    every_module = (
        "import importlib, pkgutil, ptselfing\n"
        "for module in pkgutil.walk_packages(ptselfing.__path__, 'ptselfing.'): importlib.import_module(module.name)"
    )
    for command in (
        (python, "-c", every_module),
        (scripts / "mpirun", "-n", 2, *ptselfing, "run", vcf, "-o", "out", *_SHORT, "--no-report"),
        (*ptselfing, "run", vcf, "-o", "out", *_SHORT, "--draws", 60, "--no-report"),
        (*ptselfing, "report", "out"),  # apart, since a run only warns if its report fails
        (*ptselfing, "export", "out", "--figures", "none"),
        (*ptselfing, "job", _EXAMPLES / "populations.gen", "--array"),
    ):
        words = list(map(str, command))
        environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": ""}
        done = subprocess.run(words, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
        if done.returncode:
            sys.exit(f"On the lowest versions, this failed: {shlex.join(words)}\n{done.stderr}")


def main() -> None:
    pins = lowest_requirements()
    with tempfile.TemporaryDirectory() as name:
        scripts = Path(name, "venv", "bin")
        venv.create(scripts.parent, symlinks=True)
        pip = sys.executable, "-m", "pip", "--python", str(scripts / "python")
        if subprocess.run([*pip, "install", "--quiet", "--no-compile", "--only-binary", ":all:", *pins]).returncode:
            sys.exit("The lower bounds in pyproject.toml cannot be installed together. Raise the one named above.")
        run_examples(scripts, Path(name))
    print(f"The examples run on {', '.join(pins)}.")


if __name__ == "__main__":
    main()
