"""Populations and filters: what is chosen, what is reported, and runs of several."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ptselfing.analysis.populations import list_populations, select
from ptselfing.analysis.tasks import make_tasks
from ptselfing.errors import InputError
from ptselfing.genotypes.filters import Places
from ptselfing.genotypes.panel import Panel
from ptselfing.settings import Settings
from tools.harness.commands import EXAMPLE, assert_same_draws, ptselfing, stored_arrays

CODES = {".": 0, "h": 3, "0": 2, "1": 4, "2": 5}  # h is the half call ./1
SHORT = ("--warmup", 10, "--draws", 20, "--chains", 2, "--rungs", 2)


def drawn(*rows, populations=None, **more):
    """A row a locus, a character an individual."""
    calls = np.array([[CODES[cell] for cell in row] for row in rows], np.uint8)
    names = [f"i{k}" for k in range(len(rows[0]))], [f"l{i}" for i in range(len(rows))]
    return Panel(calls, *names, populations and list(populations), **more)


def chosen(panel, **settings):
    parts = {part.name: part.panel() for part in list_populations(panel, Settings(**settings))}
    return {name: (" ".join(part.individuals), " ".join(part.loci)) for name, part in parts.items()}


def tally(dropped):
    return {entry.filter: entry.number for entry in dropped}


PLACED = drawn(
    *["0112"] * 6,
    contigs=["1", "1", "1", "X", "HLA:1-2", "1"],
    positions=np.array([10, 20, 30, 10, 50, 5]),
    failed=np.array([0, 1, 0, 0, 0, 0], bool),
)


def test_interleaved_populations_keep_their_own_calls_and_lose_loci_with_none():
    panel = drawn("0.1.", "0112", "..2.", populations="baba", mean_depth=np.arange(4.0))
    first, second = (part.panel() for part in list_populations(panel, Settings()))
    assert (first.individuals, first.calls.tolist()) == (["i0", "i2"], [[2, 4], [2, 4], [0, 5]])
    assert (second.loci, second.calls.tolist(), second.mean_depth.tolist()) == (["l1"], [[4, 5]], [1, 3])
    assert "2 loci with no call" in make_tasks(panel, Settings(), 4)[0][1].header.notices[0].message


def test_useless_populations_are_skipped_with_the_reason():
    panel = drawn(
        "01" + "1" + "1." + "2h" + ".." + "0h", "00" + "1" + "1." + "00" + ".." + "00", populations="aabccddeeff"
    )
    tasks, skipped = make_tasks(panel, Settings(), 4)
    assert [task.name for task in tasks] == ["a", "f"]
    reasons = {"b": "only one", "c": "only one", "d": "monomorphic", "e": "No locus"}
    assert skipped.keys() == reasons.keys()
    assert all(words in skipped[name] for name, words in reasons.items())
    with pytest.raises(InputError, match=r"No population can be analysed.\s+d: Every locus is monomorphic"):
        make_tasks(panel, Settings(population="d"), 4)


def test_pooling_warns_and_may_take_only_some():
    panel = drawn("011201", populations="abcabc")
    assert chosen(panel, pool=True, population=["c", "a"]) == {"all": ("i0 i2 i3 i5", "l0")}
    assert "Wahlund" in dict(select(panel, Settings(pool=True)).notices)["pooled"]
    assert not select(replace(panel, populations=None), Settings(pool=True)).notices


def test_a_popmap_overrides_the_file_and_both_sides_are_counted(tmp_path):
    (tmp_path / "map").write_text("i3 x\ni0 x\ni1\nstranger y\n")
    selection = select(drawn("0112", populations="aabb"), Settings(popmap=tmp_path / "map"))
    assert [(part.name, part.members.tolist()) for part in selection.populations] == [("x", [0, 3])]
    assert "2 individuals with no population" in dict(selection.notices)["filtered"]
    assert "1 individual with no genotypes" in dict(selection.notices)["popmap"]
    (tmp_path / "cases").write_text("i0 x\ni1 X\n")
    assert "X, x" in dict(select(drawn("01"), Settings(popmap=tmp_path / "cases")).notices)["similar-population-names"]
    twins = replace(drawn("0112", populations="aabb"), individuals=["i0", "i1", "i0", "i3"])
    with pytest.raises(InputError, match="cannot tell them apart"):
        select(twins, Settings(popmap=tmp_path / "map"))


@pytest.mark.parametrize(
    ("settings", "loci", "counts"),
    [
        ({}, "l0 l2 l3 l4 l5", {"FILTER": 1}),
        ({"keep_failed": True}, "l0 l1 l2 l3 l4 l5", {}),
        ({"region": ["1:10-30", "HLA:1-2"]}, "l0 l2 l4", {"FILTER": 1, "region": 2}),
        ({"region": ["1:1,1-", "X"]}, "l2 l3", {"FILTER": 1, "region": 3}),
        (
            {"exclude_contig": "X", "exclude_locus": ["l0", "l3"]},
            "l2 l4 l5",
            {"FILTER": 1, "exclude_contig": 1, "exclude_locus": 1},
        ),
        ({"thin": 25}, "l2 l3 l4 l5", {"FILTER": 1, "thin": 1}),
    ],
)
def test_filters_on_loci(settings, loci, counts):
    assert chosen(PLACED, **settings)["all"][1] == loci
    selection = select(PLACED, Settings(**settings))
    assert tally(selection.dropped + selection.populations[0].dropped) == counts


def test_thinning_equals_a_walk_along_each_contig():
    rng = np.random.default_rng(1)
    for size in (1, 2, 17, 400):
        contigs, positions = rng.choice(["a", "b", "c"], size).tolist(), rng.integers(1, 500, size)
        places = Places(drawn(*["01"] * size, contigs=contigs, positions=positions), "file")
        for distance in (1, 9, 100, 10**10):
            candidates, expected, last = rng.random(size) < 0.8, np.zeros(size, bool), {}
            for i in sorted(np.flatnonzero(candidates), key=lambda i: positions[i]):
                if positions[i] - last.get(contigs[i], -distance) >= distance:
                    expected[i], last[contigs[i]] = True, positions[i]
            assert places.spaced(candidates, distance).tolist() == expected.tolist()


def test_missingness_is_judged_within_each_population_individuals_first():
    panel = drawn("01.." + "11", "01h0" + "..", "011." + "..", "0.1." + "01", "...." + "01", populations="aaaabb")
    found = chosen(panel, max_individual_missing=0.5, max_locus_missing=0.3)
    assert found == {"a": ("i0 i1 i2", "l2"), "b": ("i4 i5", "l0 l3 l4")}
    assert chosen(panel, max_locus_missing=0.25)["a"] == ("i0 i1 i2 i3", "l1 l2")


def test_loci_that_are_too_heterozygous_are_judged_on_their_calls():
    panel = drawn("111h", "1110", "1102", "....", populations="aaaa")
    assert chosen(panel, max_heterozygosity=0.75)["a"] == ("i0 i1 i2 i3", "l1 l2")


def test_lists_of_individuals(tmp_path):
    (tmp_path / "keep").write_text("i0\ni1\ni2\ni3\n")
    (tmp_path / "remove").write_text("i1\ni5\n")
    panel = drawn("011201", populations="aaaabb")
    settings = {"keep": tmp_path / "keep", "remove": tmp_path / "remove", "exclude_individual": "i2"}
    assert chosen(panel, **settings) == {"a": ("i0 i3", "l0")}
    assert tally(select(panel, Settings(**settings)).dropped) == {"keep": 2, "remove": 1, "exclude_individual": 1}
    (tmp_path / "remove").write_text("i1\ni55\n")
    with pytest.raises(InputError, match="'i55' matches no individual"):
        chosen(panel, **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_depth": 5}, r"--min-depth needs depths"),
        ({"min_gq": 5}, r"--min-gq needs genotype qualities"),
        ({"thin": 5}, "--thin needs positions"),
        ({"region": "1"}, "--region needs contigs"),
        ({"exclude_contig": "1"}, "--exclude-contig needs contigs"),
        ({"keep_failed": True}, "--keep-failed needs"),
        ({"population": "a"}, "no populations are named"),
    ],
)
def test_a_filter_that_the_input_cannot_support_is_an_error(settings, message):
    with pytest.raises(InputError, match=message):
        chosen(drawn("01"), **settings)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": "North"}, "Did you mean 'north'"),
        ({"exclude_contig": "chrX"}, "'chrX' matches no contig .* Choose from: 1, X"),
        ({"exclude_contig": "1,X"}, "Repeat --exclude-contig"),
        ({"region": "2:1-5"}, "'2' matches no contig"),
        ({"region": "1:31-99"}, "holds no locus"),
        ({"region": "1:5kb"}, "not of the right form"),
        ({"exclude_locus": "l9"}, "matches no locus"),
        ({"exclude_individual": "i9"}, "matches no individual"),
    ],
)
def test_a_name_that_matches_nothing_is_an_error(settings, message):
    with pytest.raises(InputError, match=message):
        chosen(replace(PLACED, populations=["north"] * 4), **settings)


def test_auto_counts_each_populations_called_loci_monomorphic_or_not():
    panel = drawn("0101", *["0000"] * 73, "00..", populations="aabb")
    full, short = (task.header for task in make_tasks(panel, Settings(), 4)[0])
    assert (full.model.inbreeding, short.model.inbreeding) == ("genomic", "robust")
    assert "model-choice" in dict(short.notices).keys() - dict(full.notices)


def test_any_name_has_its_own_file_however_the_populations_are_run():
    names = ["north", "North", "../up", "a b", "a_b", "nul", "北", "x" * 300]
    panel = drawn("01" * len(names), populations=np.repeat(names, 2).tolist())
    stems = [make_tasks(panel, Settings(population=name), 4)[0][0].stem for name in names]
    assert stems == [task.stem for task in make_tasks(panel, Settings(), 4)[0]]
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert all(stem.isascii() and "/" not in stem and len(stem) < 100 for stem in stems)


def test_prior_only_keeps_the_sizes_and_drops_the_calls():
    tasks, _ = make_tasks(drawn("01012", "01...", populations="aabbb"), Settings(prior_only=True), 4)
    assert [task.panel().calls.tolist() for task in tasks] == [[[0, 0], [0, 0]], [[0, 0, 0]]]


@pytest.fixture(scope="module")
def several(tmp_path_factory):
    folder = tmp_path_factory.mktemp("several")
    labels = ["north"] * 30 + ["south"] * 29 + ["lone"]
    (folder / "map").write_text("".join(f"individual{k}\t{label}\n" for k, label in enumerate(labels, 1)))
    arguments = ("run", EXAMPLE, "--popmap", folder / "map", "--exclude-locus", "locus2", *SHORT)
    return folder, arguments, ptselfing(*arguments, "-o", folder / "together")


def test_one_command_runs_all_and_reports_what_it_left(several):
    folder, _, done = several
    found = json.loads(ptselfing("summary", folder / "together", "--json").stdout)
    sizes = {name: (entry["individuals"], entry["loci"]) for name, entry in found["populations"].items()}
    assert (sizes, list(found["skipped"])) == ({"north": (30, 39), "south": (29, 39)}, ["lone"])
    assert "1 locus by --exclude-locus" in done.stderr
    assert stored_arrays(folder / "together", "south")["posterior/individual"][0] == "individual31"


def test_draws_do_not_depend_on_which_others_ran(several, tmp_path):
    folder, arguments, _ = several
    for name in ("south", "north"):
        ptselfing(*arguments, "--population", name, "-o", tmp_path)
        assert_same_draws(folder / "together", tmp_path, name)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (["--max-locus-missing", 0.9], "--max-locus-missing was absent and is now 0.9"),
        (["--pool"], "--pool was absent"),
        (["--popmap", "other", "--population", "east"], "--popmap was 3 populations"),
    ],
)
def test_a_folder_refuses_other_filters_or_populations(several, tmp_path, change, words):
    folder, arguments, _ = several
    (tmp_path / "other").write_text((folder / "map").read_text().replace("north", "east"))
    assert words in ptselfing(*arguments, "-o", folder / "together", *change, status=2, cwd=tmp_path).stderr
