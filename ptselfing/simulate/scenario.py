"""What to simulate. Nothing here imports NumPy, so that the command's flags can follow from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import Field, dataclass, fields
from typing import Any

from ptselfing.errors import InputError
from ptselfing.settings.kinds import SWITCH, Kind, choice, flag, number, read_value, setting, whole_number

HIGHEST_SELFING_RATE = 0.9999
_CHANCE = number(0, 1)
_LEAST_SURVIVAL = 0.01  # each dead seed costs the forward simulator time

# The basic parameters of each mating system, with their defaults. None must be given.
_HERMAPHRODITE = {"zygote_selfing": None, "tau": 1.0}
_LIFE_CYCLES: dict[str, dict[str, float | None]] = {
    "generic": {},
    "hermaphrodite": _HERMAPHRODITE,
    "androdioecy": _HERMAPHRODITE | {"p_male": None},
    "gynodioecy": _HERMAPHRODITE | {"p_female": None, "sigma": 1.0},
}


def _read_rates(value: Any) -> float | tuple[float, ...]:
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    try:
        first, *others = map(number(0, HIGHEST_SELFING_RATE).read, parts)
    except ValueError:
        raise ValueError(f"a number from 0 to {HIGHEST_SELFING_RATE}, or several with commas between") from None
    return (first, *others) if others else first


def _read_frequencies(value: Any) -> tuple[float, float]:
    parts = value if isinstance(value, list | tuple) else str(value).strip("()").split(",")
    try:
        low, high = sorted(map(number(0.001, 0.99).read, [*parts, *parts] if len(parts) == 1 else parts))
    except ValueError:
        raise ValueError("a number from 0.001 to 0.99, or two with a comma between") from None
    return low, high


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """What both simulators need. Values are checked, and brought to their proper types, on construction."""

    individuals: int = setting(70, whole_number(1, 10**6), "Sample", "Individuals in the sample, over all populations.")
    loci: int = setting(32, whole_number(1, 10**8), "Sample", "Loci in the sample, after any filter.")
    selfing_rate: float | tuple[float, ...] = setting(
        0.5,
        Kind("X[,X...]", _read_rates),
        "Sample",
        "The share of individuals with one parent, s*. Several values give one population each.",
    )
    theta: float = setting(
        1.0, number(0, 1000), "Sample", "The scaled mutation rate of every locus: θ*, or 4Nu with --forward."
    )

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if value is None and declared.default is None:
                continue
            object.__setattr__(self, declared.name, read_value(declared, value, flag(declared.name)))

    def unused(self) -> dict[str, str]:
        """The settings that others make pointless, and why."""
        return {}

    def as_json(self) -> dict[str, Any]:
        """The settings in effect."""
        return {name: value for name, value in vars(self).items() if value is not None and name not in self.unused()}


@dataclass(frozen=True, kw_only=True)
class Genotyping(Sampling):
    """The kind of marker, and how its calls go wrong."""

    snps: bool = setting(False, SWITCH, "Model", "Variable sites with two alleles and the neutral spectrum; no θ*.")
    false_heterozygosity: float = setting(
        0.0, _CHANCE, "Model", "Mean chance that a homozygote is called heterozygous."
    )
    dropout: float = setting(0.0, _CHANCE, "Model", "Mean chance that a heterozygote is called homozygous.")
    missing: float = setting(0.0, _CHANCE, "Model", "Mean chance that a call is missing.")
    error_variation: float = setting(
        0.5, number(0, 3), "Model", "Coefficient of variation of those three chances among individuals."
    )
    depth: float | None = setting(
        None, number(0.01, 1000), "Model", "Call genotypes from reads, with this mean depth. By default, no reads."
    )
    depth_variation: float = setting(0.6, number(0, 2), "Model", "Standard deviation of log depth among individuals.")
    duplicate_reads: float = setting(0.3, number(0, 0.95), "Model", "Share of reads that are copies of another read.")
    read_error: float = setting(0.001, number(0, 0.2), "Model", "Chance that a read shows a wrong allele.")
    min_allele_frequency: float = setting(
        0.0, number(0, 0.45), "Model", "Keep only loci whose minor allele frequency in the sample is at least this."
    )

    def unused(self) -> dict[str, str]:
        unused = {"theta": "with --snps, where every site has two alleles"} if self.snps else {}
        if self.depth is None:
            unused |= dict.fromkeys(("depth_variation", "duplicate_reads", "read_error"), "without --depth")
        return unused


@dataclass(frozen=True, kw_only=True)
class Scenario(Genotyping):
    """A panel from the model of Redelings et al. (2015), with any of the faults of real panels: docs/simulate.md."""

    chromosomes: int | None = setting(
        None, whole_number(1, 200), "Model", "Spread the loci evenly over this many chromosomes. By default, unlinked."
    )
    map_length: float | None = setting(
        None, number(0, 200), "Model", "The whole genetic map in Morgans. By default, 1 a chromosome."
    )
    other_inbreeding: float = setting(
        0.0,
        number(0, 0.99),
        "Model",
        "Mean chance that two genes which selfing left distinct are identical by descent.",
    )
    paralogs: float = setting(0.0, _CHANCE, "Model", "Share of loci that are two merged copies, heterozygous in all.")
    duplicated_loci: int = setting(
        0, whole_number(0, 10**8), "Model", "Number of microsatellite loci that are two loci read as one."
    )
    null_alleles: float = setting(0.0, _CHANCE, "Model", "Share of loci that have a null allele.")
    null_frequency: tuple[float, float] = setting(
        (0.05, 0.35), Kind("X[,X]", _read_frequencies), "Model", "The range of the null alleles' frequencies."
    )
    populations: int = setting(1, whole_number(1, 10**4), "Model", "Populations, which share the individuals equally.")
    fst: float = setting(0.0, number(0, 0.99), "Model", "F_ST among the populations.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.selfing_rate, tuple):
            if self.populations not in (1, len(self.selfing_rate)):
                raise InputError(
                    f"There are {len(self.selfing_rate)} selfing rates for {self.populations} populations. "
                    "Give one rate, or one for each."
                )
            object.__setattr__(self, "populations", len(self.selfing_rate))
        if self.individuals < self.populations:
            raise InputError(
                f"{self.individuals} individuals cannot fill {self.populations} populations. Ask for more."
            )
        if self.snps and self.individuals < 2:
            raise InputError("--snps needs at least 2 individuals, so that every site can vary. Ask for more.")
        if self.fst and self.populations == 1:
            raise InputError("--fst needs more than one population. Add --populations.")
        if self.map_length is not None and self.chromosomes is None:
            raise InputError("--map-length needs the number of chromosomes. Add --chromosomes.")
        if self.snps and self.duplicated_loci:
            raise InputError("--duplicated-loci is for microsatellites. With --snps, use --paralogs.")
        if sum(self.faulty_loci) > self.loci:
            raise InputError(
                f"--paralogs, --duplicated-loci and --null-alleles take {sum(self.faulty_loci):,} loci, and there "
                f"are {self.loci:,}. Lower them, or raise --loci."
            )
        if self.null_alleles and not self.faulty_loci[2]:
            raise InputError(f"--null-alleles {self.null_alleles:g} is none of {self.loci:,} loci. Raise either.")

    def unused(self) -> dict[str, str]:
        return super().unused() | ({} if self.null_alleles else {"null_frequency": "without --null-alleles"})

    @property
    def faulty_loci(self) -> tuple[int, int, int]:
        """The numbers of paralogs, of duplicated loci, and of loci with a null allele."""
        return round(self.paralogs * self.loci), self.duplicated_loci, round(self.null_alleles * self.loci)

    @property
    def selfing_rates(self) -> tuple[float, ...]:
        """One a population."""
        return self.selfing_rate if isinstance(self.selfing_rate, tuple) else (self.selfing_rate,) * self.populations


@dataclass(frozen=True, kw_only=True)
class ForwardScenario(Sampling):
    """A sample from one population that is simulated forward in time."""

    mating: str = setting("generic", choice(*_LIFE_CYCLES), "Forward", "the mating system. Only generic takes s*.")
    zygote_selfing: float | None = setting(None, _CHANCE, "Forward", "the share of a hermaphrodite's seeds it selfs.")
    tau: float | None = setting(None, _CHANCE, "Forward", "relative survival of selfed seeds. By default, 1.")
    p_male: float | None = setting(None, _CHANCE, "Forward", "the share of males, for androdioecy.")
    p_female: float | None = setting(None, _CHANCE, "Forward", "the share of females, for gynodioecy.")
    sigma: float | None = setting(
        None, number(0, 1000), "Forward", "a female's seeds for each seed of a hermaphrodite. By default, 1."
    )
    population_size: int = setting(1000, whole_number(2, 10**5), "Forward", "the number of adults, N.")
    generations: int | None = setting(
        None, whole_number(1, 5 * 10**6), "Forward", "generations before the sample is taken. By default, 20 N."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.selfing_rate, tuple):
            raise InputError("--forward simulates one population. Give one selfing rate.")
        if self.n_adults > self.population_size:
            raise InputError(
                f"{self.n_adults:,} individuals cannot be sampled from {self.population_size:,} adults. "
                "Raise --population-size."
            )
        for system, names in _LIFE_CYCLES.items():
            for name in names:
                if getattr(self, name) is not None and name not in _LIFE_CYCLES[self.mating]:
                    raise InputError(f"{flag(name)} has no meaning with --mating {self.mating}. Try --mating {system}.")
        life = self.life_cycle
        if missing := [flag(name) for name, value in life.items() if value is None]:
            raise InputError(f"--mating {self.mating} needs {' and '.join(missing)}.")
        if life and 1 - life["zygote_selfing"] * (1 - life["tau"]) < _LEAST_SURVIVAL:
            raise InputError("Hardly any seed of a hermaphrodite would survive. Raise --tau or lower --zygote-selfing.")
        for name in life.keys() & {"p_male", "p_female"}:
            if not 1 <= (count := round(life[name] * self.population_size)) <= self.population_size - 2:
                raise InputError(
                    f"{flag(name)} {life[name]:g} is {count:,} of {self.population_size:,} adults, but there must be "
                    "at least one, and two hermaphrodites. Change it, or raise --population-size."
                )

    def unused(self) -> dict[str, str]:
        reason = f"with --mating {self.mating}, where it follows from --zygote-selfing and the rest"
        return {} if self.mating == "generic" else {"selfing_rate": reason}

    @property
    def n_adults(self) -> int:
        """In the sample."""
        return self.individuals

    @property
    def life_cycle(self) -> dict[str, Any]:
        """The basic parameters of this mating system."""
        defaults = _LIFE_CYCLES[self.mating]
        return defaults | {name: getattr(self, name) for name in defaults if getattr(self, name) is not None}

    @property
    def duration(self) -> int:
        return self.generations or 20 * self.population_size


@dataclass(frozen=True, kw_only=True)
class FamilyScenario(ForwardScenario, Genotyping):
    """Mothers from a forward simulation of hermaphrodites, and their seeds before any has died."""

    mating: str = setting("hermaphrodite", choice("hermaphrodite"), "Forward", "")
    zygote_selfing: float = setting(0.5, _CHANCE, "Forward", "")
    families: int = setting(
        None, whole_number(1, 10**5), "Sample", "Make this many families of seeds, from a forward simulation."
    )
    seeds: int = setting(8, whole_number(1, 10**4), "Families", "the seeds of each mother.")
    untyped_mothers: float = setting(0.0, _CHANCE, "Families", "the share of mothers left out of the genotypes.")
    other_adults: int = setting(0, whole_number(0, 10**5), "Families", "genotyped adults that are not mothers.")
    family_variation: float = setting(
        0.0, number(0, 0.99), "Families", "the correlation of selfing among the seeds of a family."
    )
    related_mating: float = setting(
        0.0, _CHANCE, "Families", "the chance that an outcrossed seed's paternal gene copies one of its mother's."
    )
    related_fathers: float = setting(
        1.0, number(0.001, 1), "Families", "the share of outcrossed seeds on which all --related-mating falls."
    )
    fathers: int | None = setting(
        None, whole_number(1, 10**4), "Families", "the fathers open to each mother. By default, every adult."
    )
    wrong_calls: float = setting(
        0.0, _CHANCE, "Families", "the chance that a genotype is replaced by two random genes of the population."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.related_mating > self.related_fathers:
            raise InputError("--related-mating cannot exceed --related-fathers, the share of seeds that it falls on.")
        if self.min_allele_frequency and not self.snps:
            raise InputError("With --families, --min-allele-frequency is for SNPs. Add --snps, or raise --theta.")
        if self.snps and self.n_typed < 2:
            raise InputError("--snps needs at least 2 individuals, so that every site can vary. Ask for more.")

    def unused(self) -> dict[str, str]:
        unused = Genotyping.unused(self) | {
            "individuals": "with --families, where --seeds and --other-adults give the sample's size",
            "selfing_rate": "with --families, where the adults' rate follows from --zygote-selfing and --tau",
        }
        return unused | ({} if self.related_mating else {"related_fathers": "without --related-mating"})

    @property
    def n_adults(self) -> int:
        return self.families + self.other_adults

    @property
    def n_untyped(self) -> int:
        return round(self.untyped_mothers * self.families)

    @property
    def n_typed(self) -> int:
        """Of adults and seeds together."""
        return self.n_adults - self.n_untyped + self.families * self.seeds

    @property
    def duration(self) -> int:
        """SNPs start from the neutral spectrum, so they need only the time for lines of selfing to form."""
        return self.generations or (100 if self.snps else super().duration)


def _declared() -> dict[str, Field[Any]]:
    declared: dict[str, Field[Any]] = {}
    for kind in (Scenario, ForwardScenario, FamilyScenario):
        declared |= {field.name: field for field in fields(kind) if field.name not in declared}
    return declared


DECLARED = _declared()


def choose_scenario(forward: bool, settings: Mapping[str, Any]) -> Scenario | ForwardScenario:
    """Refuses any setting that would have no effect."""
    has_families = settings.get("families") is not None
    kind = FamilyScenario if has_families else ForwardScenario if forward else Scenario
    for name in settings:
        if name not in DECLARED:
            raise InputError(f"'{name}' is not a setting of a simulation. They are: {', '.join(DECLARED)}.")
        if name not in {declared.name for declared in fields(kind)}:
            if name == "families" or DECLARED[name].metadata["section"] == "Families":
                advice = "needs --families, with their number. Add that"
            elif kind is Scenario:
                advice = "needs --forward. Add that"
            else:
                advice = f"does not work with {'--families' if has_families else '--forward'}. Drop one of them"
            raise InputError(f"{flag(name)} {advice}.")
    scenario = kind(**settings)
    for name, reason in scenario.unused().items():
        if name in settings:
            raise InputError(f"{flag(name)} has no effect {reason}. Drop it.")
    return scenario
