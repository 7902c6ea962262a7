"""Every released name still exists. New names may be added freely.

`formats/released-names.json` maps a place, such as a command or a JSON object, to the names in it. To add a release's
names, run this file as a script with that release installed. It never removes a name, and neither should you.
"""

import csv
import inspect
import json
import re
import tempfile
from collections import defaultdict
from pathlib import Path

import pytest
import zarr
from click.testing import CliRunner

import ptselfing
from ptselfing.cli import commands

RELEASED = Path(__file__).parent / "formats" / "released-names.json"
SHORT_RUN = {"chains": 2, "rungs": 8, "warmup": 50, "draws": 50, "threads": 1, "no_report": True, "quiet": True}
RUNS = {
    "generic": ("few.vcf", {"inbreeding": "selfing", "mating": "generic"}),
    "androdioecy": ("few.vcf", {"inbreeding": "selfing", "mating": "androdioecy", "males": "2/20"}),
    "gynodioecy": ("few.vcf", {"inbreeding": "selfing", "mating": "gynodioecy", "females": "2/20"}),
    "genomic": (
        "many.vcf",
        {"inbreeding": "genomic", "mating": "hermaphrodite", "prior": ["concentration=gamma(1,1)"]},
    ),
}
SIMULATIONS = {
    "few.vcf": "--individuals 10 --loci 4",  # so few that a short run gives an evidence to compare
    "many.vcf": "--individuals 12 --loci 1100 --snps --chromosomes 4",  # past 1,000 loci, stores hold locus_summary
    "two.vcf": "--individuals 20 --loci 8 --populations 2 --fst 0.1 --missing 0.1 --dropout 0.1 --paralogs 0.2",
    "males.vcf": "--forward --population-size 80 --loci 4 --mating androdioecy --zygote-selfing 0.5 --p-male 0.2",
    "females.vcf": "--forward --population-size 80 --loci 4 --mating gynodioecy --zygote-selfing 0.5 --p-female 0.2",
}


def invoke(*arguments):
    result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def key_paths(place, value):
    """Yield (place, key) for every nested key. A list's items are at `place[]`, and any population is `*`."""
    if isinstance(value, list):
        for item in value:
            yield from key_paths(f"{place}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            name = "*" if place.endswith((".populations", ".skipped")) else key
            yield place, name
            yield from key_paths(f"{place}.{name}", item)


def command_names(folder):
    for name, command in {"ptselfing": commands, **commands.commands}.items():
        yield "commands", name
        for option in command.params:
            if option.param_type_name == "option":
                yield from ((f"flags of {name}", flag) for flag in option.opts + option.secondary_opts)
                choices = getattr(option.type, "choices", None) or (option.metavar or "").split("|")
                if len(choices) > 1:
                    place = f"choices of {name} {max(option.opts, key=len)}"
                    yield from ((place, choice) for choice in choices)
    for flag in ("--format", "--layout", "--without"):  # their choices are listed when a wrong one is given
        with pytest.raises(ptselfing.InputError) as refusal:
            ptselfing.run(folder / "few.vcf", folder / "refused", **{flag[2:]: "?"})
        for listed in re.findall(r"[\w-]+(?:(?:,? or |,? and |, )[\w-]+){2,}", str(refusal.value)):
            yield from ((f"choices of run {flag}", choice) for choice in re.split(r",? or |,? and |, ", listed))


def settings_file_names(folder):
    invoke("init", "-o", folder / "settings.toml")
    for key in re.findall(r"^(?:# )?(\w+) = ", (folder / "settings.toml").read_text("utf-8"), re.MULTILINE):
        yield "settings file", key


def parameter_names(place, function):
    """Parameters that can be given by position are also recorded with that position."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            yield f"parameters of {place}", parameter.name
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"parameters of {place}", f"{position}:{parameter.name}"


def python_names():
    for name in ptselfing.__all__:
        value = getattr(ptselfing, name)
        yield "ptselfing.__all__", name
        if inspect.isfunction(value) or value is ptselfing.Genotypes:  # the one class that users construct
            yield from parameter_names(name, value)
        if inspect.isclass(value):
            for member in dir(value):
                if not member.startswith("_") and not hasattr(Exception, member):
                    yield f"members of {name}", member
                    if inspect.isfunction(method := getattr(value, member)):
                        yield from parameter_names(f"{name}.{member}", method)


def keyword_names(folder):
    """The settings that `**settings` accepts. A call is refused for its first unknown keyword, before any work."""
    for function, command, arguments in (
        (ptselfing.run, "run", [folder / "few.vcf"]),
        (ptselfing.read_genotypes, "run", [folder / "few.vcf"]),
        (ptselfing.simulate_genotypes, "simulate", []),
    ):
        flags = [flag for option in commands.commands[command].params for flag in option.opts if flag[:2] == "--"]
        for keyword in (flag[2:].replace("-", "_") for flag in flags):
            with pytest.raises((ptselfing.InputError, TypeError)) as refusal:
                function(*arguments, **{keyword: None, "zzz": None})
            if "zzz" in str(refusal.value) and f"'{keyword}'" not in str(refusal.value):
                yield f"parameters of {function.__name__}", keyword


def store_names(path):
    root = zarr.open_group(path, mode="r")
    yield from key_paths("store", dict(root.attrs))
    for name, group in root.groups():
        yield from key_paths(f"store attributes of {name}", dict(group.attrs))
        yield from ((f"store variables of {name}", variable) for variable in group.array_keys())


def export_names(folder):
    for path in folder.rglob("*.*"):
        name = path.relative_to(folder).as_posix()
        yield "export files", name
        if path.suffix in (".tsv", ".log"):
            lines = (line for line in path.read_text("utf-8").splitlines() if not line.startswith("#"))
            place = "tracer logs" if path.suffix == ".log" else name
            yield from ((f"columns of {place}", column) for column in next(csv.reader(lines, delimiter="\t")))


def output_names(folder):
    for name, (data, settings) in RUNS.items():
        output = folder / name
        ptselfing.run(folder / data, output, **settings, **SHORT_RUN)
        yield from (("files of a run", path.name) for path in output.iterdir() if not path.name.startswith("."))
        yield from key_paths("manifest", json.loads((output / "ptselfing-run.json").read_bytes()))
        yield from store_names(output / "all.zarr")
        for command in ("summary", "status"):
            yield from key_paths(command, json.loads(invoke(command, output, "--json")))
        invoke("export", output, "--figures", "svg" if name == "gynodioecy" else "none")
        yield from export_names(output / "export")
    yield from key_paths("compare", json.loads(invoke("compare", folder / "generic", folder / "gynodioecy", "--json")))
    for data, *filters in (("two.vcf", "--exclude-individual", "individual1", "--max-locus-missing", 0), ("many.vcf",)):
        yield from key_paths("check", json.loads(invoke("check", folder / data, *filters, "--json")))


def current_names(folder):
    pairs = []
    for name, flags in SIMULATIONS.items():
        invoke("simulate", "-o", folder / name, *flags.split())
        pairs += key_paths("truth", json.loads((folder / f"{name}.truth.json").read_bytes()))
    pairs += [*command_names(folder), *settings_file_names(folder), *python_names(), *keyword_names(folder)]
    found = defaultdict(set)
    for place, name in [*pairs, *output_names(folder)]:
        found[place].add(name)
    return found


def released_names():
    return {place: set(names.split(", ")) for place, names in json.loads(RELEASED.read_bytes()).items()}


def test_no_released_name_has_disappeared(tmp_path):
    current = current_names(tmp_path)
    lost = {place: names - current[place] for place, names in released_names().items()}
    report = [f"{place}: {', '.join(sorted(names))}" for place, names in lost.items() if names]
    assert not report, "Released names are gone:\n" + "\n".join(report)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        current = current_names(Path(scratch))
    for place, names in released_names().items():
        current[place] |= names
    listing = {place: ", ".join(sorted(names)) for place, names in sorted(current.items())}
    RELEASED.write_text(json.dumps(listing, indent=1, ensure_ascii=False) + "\n", "utf-8")
