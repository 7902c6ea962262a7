"""The manual's commands and code run as they are printed."""

import os
import re
import shutil
import subprocess
import sys

import click
import pytest

import ptselfing
from ptselfing.cli import commands
from tests.outputs.made_up_runs import made_up_run
from tests.support import needs_r
from tools import commands_page
from tools.harness.commands import MPI_ENVIRONMENT, ROOT, SCRIPTS

NUMBER = re.compile(r"\d+\.\d+")


def blocks(page, language):
    found = re.findall(f"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)
    assert found, f"{page} has no {language} block"
    return found


def follow(command, folder):
    """In a folder that has the examples, as the top of the repository does."""
    shutil.copytree(ROOT / "examples", folder / "examples", dirs_exist_ok=True)
    environment = os.environ | MPI_ENVIRONMENT | {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=1200
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def shape(line):
    """A line of output without its estimates, which depend on the processor."""
    return NUMBER.sub("#", line).split()


def test_the_readme(tmp_path):
    steps = re.split("&&|\n", "".join(blocks("README.md", "sh")).replace("\\\n", ""))
    ours = [step for step in steps if re.match(r"\s*(ptselfing|mpirun) ", step)]
    assert ours
    assert "selfing rate" in follow(["bash", "-ec", "\n".join(ours)], tmp_path).lower()


def test_the_tutorial(tmp_path):
    page = "docs/tutorial.md"
    printed = follow(["bash", "-ec", "".join(blocks(page, "sh"))], tmp_path).splitlines()
    for line in "".join(blocks(page, "text")).splitlines():
        matches = [other for other in printed if shape(other) == shape(line)]
        assert matches, line
        assert list(map(float, NUMBER.findall(matches[0]))) == pytest.approx(
            list(map(float, NUMBER.findall(line))),
            abs=0.02,  # some six Monte Carlo errors of an interval's end
        )
    promised = re.findall(r"^\| `([\w./-]+)` \|", (ROOT / page).read_text("utf-8"), re.MULTILINE)
    assert len(promised) == 4
    assert all((tmp_path / "results" / "export" / name).is_file() for name in promised)
    assert (tmp_path / "results" / "export" / promised[0]).read_bytes().startswith(b"%PDF")
    assert (tmp_path / "gynodioecy" / "report.html").is_file()

    # The page on outputs goes on from the tutorial's results.
    assert "individual" in follow([sys.executable, "-c", "".join(blocks("docs/outputs.md", "python"))], tmp_path)


@needs_r
def test_the_r_example_keeps_every_population(tmp_path):
    rates = {"2": 0.2, "3": 0.8, "NA": 0.5, "007": 0.5}
    folder = made_up_run(tmp_path / "results", rates, draws=100, inbreeding="selfing")
    ptselfing.open_results(folder).export(figures="none")
    checks = "cat('', names(rate), '|', populations$population, '|', sapply(draws[-1], is.character), fill = 1000)"
    (tmp_path / "example.R").write_text("".join(blocks("docs/outputs.md", "r")) + checks)
    probability, found = follow(["Rscript", "example.R"], tmp_path).splitlines()[-2:]
    drawn, listed, is_text = (part.split() for part in found.split("|"))
    assert 0.95 < float(probability.split()[-1]) <= 1
    assert sorted(drawn) == sorted(listed) == sorted(rates)
    assert set(is_text) == {"FALSE"}  # the NA of a parameter that the model lacks must stay a missing number


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_python_page(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks("docs/python.md", "python")), {})
    assert "Converged" in capsys.readouterr().out


@pytest.mark.parametrize("name", commands.commands)
def test_every_commands_help_has_an_example(name):
    command = commands.commands[name]
    assert re.search(f"Examples?:\n.*ptselfing {name}", command.get_help(click.Context(command)))


def test_the_page_of_flags_is_current():
    assert commands_page.PAGE.read_text("utf-8") == commands_page.page(), "run: python -m tools.commands_page"


def test_the_page_of_flags_has_every_flag():
    page = commands_page.page()
    options = [own for command in commands.commands.values() for own in command.params if isinstance(own, click.Option)]
    assert not [flag for own in options for flag in own.opts if not re.search(f"^\\| `(-o, )?{flag}[ ,`]", page, re.M)]


def prose(page):
    return re.sub("^ *```.*?^ *```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Each file of ours that a page links to, with the anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / file).resolve() if file else page, anchor) for file, anchor in found]


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall("^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = [
        (page.name, file.name, anchor)
        for page in (ROOT / "README.md", ROOT / "examples" / "README.md", *(ROOT / "docs").glob("*.md"))
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_readme_lists_every_page():
    assert not set((ROOT / "docs").glob("*.md")) - {file for file, _ in links(ROOT / "README.md")}
