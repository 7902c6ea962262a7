"""One record for each population-level parameter. Slots, labels, export columns and the methods follow from it."""

import math
from dataclasses import dataclass

from ptselfing.model.priors import Prior

GENERIC, HERMAPHRODITE, ANDRODIOECY, GYNODIOECY = range(4)
SYSTEMS = {"generic": GENERIC, "hermaphrodite": HERMAPHRODITE, "androdioecy": ANDRODIOECY, "gynodioecy": GYNODIOECY}
MAX_CONCENTRATION = 20.0

_UNIFORM = Prior("uniform", 0.0, 1.0)
_SELFING_SYSTEMS = ("hermaphrodite", "androdioecy", "gynodioecy")


@dataclass(frozen=True)
class Part:
    """A part of the genomic model that can be switched off."""

    name: str  # for --without
    words: str  # in the description of a model
    phrase: str  # in the methods


@dataclass(frozen=True)
class Parameter:
    name: str  # in flags, stores and exports
    label: str  # in tables and figures
    phrase: str = ""  # in the methods
    prior: Prior | None = None  # the default; None if the parameter is derived from others
    # Its place in the kernels' array of values, which is also the order of updates. No model may use a slot twice.
    slot: int | None = None
    models: tuple[str, ...] = ()  # the mating systems or inbreeding models that have it
    bounds: tuple[float, float] = (0.0, 1.0)
    may_be_zero: bool = False
    part: Part | None = None
    needs: tuple[str, ...] = ()  # it has no effect without one of these other parameters
    covariate: str = ""  # the measure of individuals of which it is the exponent
    remedy: str = ""  # how to inform it, where genotypes cannot
    is_discrete: bool = False  # R-hat is then no guide, so it has no say in convergence
    is_nuisance: bool = False  # a rate of faults in the calls, which no one is to quote
    of_loci: bool = False  # the locus layer updates it, and the population layer never sees it


# In the order of exported columns, so add new ones at the end.
_RECORDS = (
    Parameter(
        "selfing_rate", "Selfing rate", "the selfing rate", _UNIFORM, slot=0, models=("generic",), may_be_zero=True
    ),
    Parameter(
        "zygote_selfing",
        "Selfing at conception",
        "the proportion of a hermaphrodite's zygotes that are selfed",
        _UNIFORM,
        slot=0,
        models=_SELFING_SYSTEMS,
        may_be_zero=True,
    ),
    Parameter(
        "tau",
        "Relative survival of selfed offspring, tau",
        "the relative survival of selfed offspring (τ)",
        _UNIFORM,
        slot=1,
        models=_SELFING_SYSTEMS,
        bounds=(0.0, math.inf),
        remedy="--prior or --fix for tau",
    ),
    Parameter(
        "p_male",
        "Proportion of males",
        "the proportion of males",
        _UNIFORM,
        slot=2,
        models=("androdioecy",),
        remedy="--males",
    ),
    Parameter(
        "p_female",
        "Proportion of females",
        "the proportion of females",
        _UNIFORM,
        slot=2,
        models=("gynodioecy",),
        remedy="--females",
    ),
    Parameter(
        "sigma",
        "Relative seed set of females, sigma",
        "the relative seed set of females (σ)",
        Prior("inverseuniform", 0.0, 1.0),
        slot=3,
        models=("gynodioecy",),
        bounds=(0.0, math.inf),
        remedy="--prior or --fix for sigma",
    ),
    Parameter("relative_effective_number", "Relative effective number, S"),
    Parameter("female_gene_share", "Females' share of the gene pool"),
    Parameter("selfing_inbreeding", "Inbreeding from selfing, F[selfing]"),
    Parameter(
        "other_inbreeding",
        "Other inbreeding, F[other]",
        "other inbreeding",
        Prior("beta", 0.5, 4.0),
        slot=4,
        models=("genomic",),
        may_be_zero=True,
        part=Part("other_inbreeding", "other inbreeding", "inbreeding from causes other than selfing"),
    ),
    Parameter("total_inbreeding", "All inbreeding, F[total]"),
    Parameter(
        "false_heterozygosity",
        "Rate of false heterozygotes",
        "the rate of false heterozygotes",
        # Real selfers reach 0.09. Far beyond that, any sample with two levels of heterozygosity passes for a selfer.
        Prior("beta", 0.25, 10.0, cutoff=0.3),
        slot=5,
        models=("genomic",),
        may_be_zero=True,
        part=Part("false_heterozygosity", "false heterozygotes", "false heterozygotes"),
    ),
    Parameter(
        "paralog_share",
        "Share of false heterozygotes from paralogs",
        "the share of false heterozygotes that is common to all individuals",
        _UNIFORM,
        slot=7,
        models=("genomic",),
        may_be_zero=True,
        needs=("false_heterozygosity",),
    ),
    Parameter(
        "chromosomes",
        "Effective number of chromosomes",
        "the number of chromosomes",
        Prior("loguniform", 3.0, 60.0),
        slot=6,
        models=("genomic",),
        bounds=(1.0, 200.0),
        part=Part("linkage", "linkage", "linkage"),
    ),
    Parameter(
        "concentration",
        "Concentration of theta*, alpha",
        prior=Prior.fixed(0.1),
        bounds=(0.0, MAX_CONCENTRATION),
    ),
    Parameter("theta_star_mean", "Diversity theta*, mean of loci", bounds=(0.0, math.inf)),
    Parameter("rate_classes", "Number of classes of theta*", is_discrete=True),
    Parameter(
        "local_diversity_slope",
        "Effect of local diversity on heterozygosity",
        "the exponent of local diversity",
        Prior("switch", 0.0, 1.0),
        slot=8,
        models=("genomic",),
        bounds=(0.0, 4.0),
        may_be_zero=True,
        part=Part("local_diversity", "local diversity", "local diversity"),
        covariate="local_diversity",
    ),
    Parameter(
        "depth_slope",
        "Effect of read depth on heterozygosity",
        "the exponent of read depth",
        Prior("switch", 0.0, 1.0),
        slot=9,
        models=("genomic",),
        bounds=(0.0, 4.0),
        may_be_zero=True,
        part=Part("depth", "read depth", "read depth"),
        covariate="depth",
    ),
    Parameter(
        "call_rate_slope",
        "Effect of call rate on heterozygosity",
        "the exponent of call rate",
        Prior("switch", 0.0, 1.0),
        slot=10,
        models=("genomic",),
        bounds=(0.0, 4.0),
        may_be_zero=True,
        part=Part("call_rate", "call rate", "call rate"),
        covariate="call_rate",
    ),
    Parameter(
        "baseline_scatter",
        "Unexplained scatter of heterozygosity",
        "the scatter about the baselines",
        Prior("loguniform", 0.04, 0.6),
        slot=11,
        models=("genomic",),
        needs=("local_diversity_slope", "depth_slope", "call_rate_slope"),
    ),
    Parameter("outcrossing_rate", "Outcrossing rate of seeds, t"),
    Parameter("inbreeding_depression", "Inbreeding depression, 1 - tau", bounds=(-math.inf, 1.0)),
    Parameter(
        "family_variation",
        "Correlation of selfing within families",
        "the correlation of selfing within families",
        Prior("beta", 1.0, 3.0),
        slot=12,
        models=("families",),
        may_be_zero=True,
    ),
    Parameter(
        "related_mating",
        "Mating among relatives",
        "the probability that an outcrossed seed's paternal gene copies one of its mother's",
        # No closer than full sibs. Beyond that, selfed seeds with poor calls would pass for outcrossed.
        Prior("beta", 0.5, 4.0, cutoff=0.5),
        slot=13,
        models=("families",),
        may_be_zero=True,
        of_loci=True,
    ),
    Parameter(
        "wrong_calls",
        "Rate of wrong calls",
        "the rate of wrong calls",
        # If most calls may be wrong, mothers no longer matter, and any seed with much dropout passes for selfed.
        Prior("beta", 0.5, 10.0, cutoff=0.1),
        slot=14,
        models=("families",),
        may_be_zero=True,
        is_nuisance=True,
        of_loci=True,
    ),
    Parameter(
        "dropout",
        "Rate of allelic dropout",
        "the rate of allelic dropout",
        Prior("beta", 0.5, 10.0),
        slot=15,
        models=("families",),
        may_be_zero=True,
        is_nuisance=True,
        of_loci=True,
    ),
    Parameter(
        "duplicate_reads",
        "Fraction of duplicate reads",
        "the fraction of reads that repeat another",
        Prior("beta", 0.5, 2.0),
        slot=16,
        models=("families",),
        may_be_zero=True,
        is_nuisance=True,
        of_loci=True,
    ),
)
PARAMETERS = {parameter.name: parameter for parameter in _RECORDS}
SLOTS = {parameter.name: parameter.slot for parameter in _RECORDS if parameter.slot is not None}
PARAMETER_SLOTS = max(SLOTS.values()) + 1
# Linkage comes first, as it does on the way from T to q.
PARTS = {
    parameter.name: parameter.part
    for parameter in sorted(_RECORDS, key=lambda parameter: parameter.name != "chromosomes")
    if parameter.part
}
SLOPES = {parameter.name: parameter.covariate for parameter in _RECORDS if parameter.covariate}
THETA_BASE = Prior("gamma", 0.25, 2.0)  # the Dirichlet process's base distribution, `theta_star` in --prior
FAMILY_TAU = Prior("gamma", 1.0, 1.0)  # families measure τ, so it may exceed 1
USUAL_DUPLICATE_READS = 0.23  # then DP reads count as 0.7 DP, as in the covariate `depth`
