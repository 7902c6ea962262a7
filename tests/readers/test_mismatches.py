"""Planted strangers and faulty loci are named, and ordinary errors and thin reads are not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from ptselfing.analysis.findings import examine
from ptselfing.checks.mismatches import check_families
from ptselfing.simulate.files import simulate_to_files

DESIGNS = {
    "microsatellites": {"loci": 25, "theta": 8, "generations": 400},
    "snps": {"snps": True, "loci": 2000},
    "reads": {"snps": True, "loci": 3000, "depth": 4, "depth_variation": 0.3},
}


@cache
def simulated(design, **settings):
    """20 mothers, one other adult, and then 5 seeds a mother."""
    shared = {"families": 20, "seeds": 5, "other_adults": 1, "wrong_calls": 0.01, "population_size": 300}
    return simulate_to_files(**shared | DESIGNS[design] | settings)[0]


def warnings(panel):
    return dict(check_families(panel))


@pytest.mark.parametrize("design", DESIGNS)
def test_ordinary_errors_pass_and_strangers_are_named(design):
    panel = simulated(design)
    assert warnings(panel) == {}
    swapped = replace(
        panel.subset(np.r_[0, 20, 2:20, 21:121]), individuals=[*panel.individuals[:20], *panel.individuals[21:]]
    )
    found = warnings(replace(swapped, mothers=[*swapped.mothers[:-1], "mother1"]))
    assert found.keys() == {"mismatched-mothers", "mismatched-seeds"}
    assert "1 mother (mother2)" in found["mismatched-mothers"]
    assert "1 seed (mother20_seed5)" in found["mismatched-seeds"]


@pytest.mark.parametrize("untyped", [0, 1])
def test_a_locus_that_is_not_inherited_is_named(untyped):
    panel = simulated("microsatellites", untyped_mothers=untyped)
    calls = panel.calls.copy()
    calls[3] = np.random.default_rng(1).permutation(calls[3])
    assert warnings(panel) == {}
    found = dict(examine(replace(panel, calls=calls))[1])
    assert "1 locus (locus4)" in found["mismatched-loci"]


def test_one_wrong_call_of_a_mother_names_nothing():
    panel = simulated("microsatellites", wrong_calls=0)
    calls = panel.calls.copy()
    calls[0, 0] = calls[0].max() + 1
    assert warnings(replace(panel, calls=calls)) == {}


def test_thin_reads_are_allowed_for_with_or_without_their_depths():
    panel = simulated("reads", depth=1.5, depth_variation=0.6, zygote_selfing=0.05)
    assert warnings(panel) == warnings(replace(panel, depths=None)) == {}
    assert warnings(replace(panel, depths=np.full_like(panel.depths, 30))) != {}


def test_mothers_in_the_wrong_order_give_one_warning():
    panel = simulated("snps")
    shifted = replace(panel, individuals=[*np.roll(panel.individuals[:20], 1), *panel.individuals[20:]])
    assert warnings(shifted).keys() == {"mismatched-families"}


def test_families_without_their_mothers_are_seen_in_the_genotypes():
    panel = replace(simulated("snps"), mothers=None)
    assert "seeds-of-families" in dict(examine(panel)[1])
    assert "seeds-of-families" not in dict(examine(panel.subset(np.arange(21)))[1])


@pytest.mark.parametrize("call", [0, 1, 2, 4])
def test_calls_that_say_nothing_give_no_warning(call):
    panel = simulated("microsatellites", untyped_mothers=1)
    assert warnings(replace(panel, calls=np.full_like(panel.calls, call))) == {}
