import numpy as np

from tests.simulate.test_simulate_panel import assert_mean, z_score
from tests.support import Z_LIMIT
from tools.studies.pedigree_genomes import call_genotypes, simulate_genomes


def test_generations_are_geometric_and_each_halves_heterozygosity():
    """Relatives are not independent, so errors are taken among sets of genomes."""
    sets = [simulate_genomes(0.6, seed, adults=200, snps=500, chromosomes=1) for seed in range(40)]
    panels = [call_genotypes(genomes, None, 0) for genomes in sets]
    assert_mean([genomes.generations.mean() for genomes in sets], 0.6 / 0.4)
    for t in range(3):
        assert_mean([np.mean(genomes.generations == t) for genomes in sets], 0.4 * 0.6**t)
    pairs = [(panel.individual_counts()[1], genomes.generations) for panel, genomes in zip(panels, sets, strict=True)]
    for t in (1, 2):
        ratios = [counts[own == t].mean() / counts[own == 0].mean() for counts, own in pairs]
        assert_mean(ratios, 0.5**t)
        assert abs(z_score(ratios, 0.5 ** (t + 1))) > Z_LIMIT  # as if T were miscounted by one

    shallow, deep = (call_genotypes(sets[0], depth, 1) for depth in (2, 15))
    assert shallow.detection.mean() < deep.detection.mean() < 1
    assert shallow.individual_counts()[1].sum() < deep.individual_counts()[1].sum()
    assert (shallow.alleles() == 1).any(axis=(1, 2)).all()
