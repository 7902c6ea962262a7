"""Settings that choose the model."""

from dataclasses import dataclass

from ptselfing.settings.kinds import SWITCH, choice, number, setting, text, texts, whole_number


@dataclass(frozen=True, kw_only=True)
class ModelSettings:
    mating: str = setting(
        "generic",
        choice("generic", "hermaphrodite", "androdioecy", "gynodioecy"),
        "Model",
        "The mating system. With generic, the selfing rate itself has a uniform prior.",
    )
    inbreeding: str = setting(
        "auto",
        choice("auto", "selfing", "robust", "genomic"),
        "Model",
        "selfing is the paper's model. robust lets any locus lose heterozygotes or gain false ones. genomic allows for "
        "linkage, other inbreeding, false heterozygotes and each individual's baseline. auto is genomic from 75 loci "
        "up, and robust below.",
    )
    prior: tuple[str, ...] = setting(
        (),
        texts("NAME=PRIOR"),
        "Model",
        "A parameter's prior: uniform(low,high), beta(a,b), gamma(shape,scale), lognormal(mean,sd), "
        "loguniform(low,high) or inverseuniform(low,high). May be repeated.",
        ["selfing_rate=beta(1,1)"],
    )
    fix: tuple[str, ...] = setting(
        (), texts("NAME=VALUE"), "Model", "Hold a parameter at a value. May be repeated.", ["concentration=0.1"]
    )
    males: str | None = setting(None, text("K/N"), "Model", "Males counted in the field, for androdioecy.", "20/2000")
    females: str | None = setting(None, text("K/N"), "Model", "Females counted in the field, for gynodioecy.", "27/221")
    without: tuple[str, ...] = setting(
        (),
        texts("PART"),
        "Model",
        "Switch off a part of the genomic model: linkage, other_inbreeding, false_heterozygosity, or the baselines' "
        "local_diversity, depth or call_rate. May be repeated.",
        ["linkage"],
    )
    chromosomes: int | None = setting(
        None, whole_number(1, 200), "Model", "The haploid number of chromosomes, for the genomic model.", 12
    )
    map_length: float | None = setting(
        None,
        number(0.01, 200),
        "Model",
        "The whole genetic map in Morgans (100 cM each), given with the chromosomes. By default, 1 a chromosome.",
        9.5,
    )
    prior_only: bool = setting(False, SWITCH, "Model", "Leave the genotypes out, to see what the priors imply.")
