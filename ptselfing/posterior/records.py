"""The records of a summary. They are dictionaries, because users get them as such, and their keys are released."""

from typing import Any, NotRequired, TypedDict

from ptselfing.storage.header import ModelSummary


class Mixing(TypedDict):
    """None where it is undefined, as for a constant."""

    ess_bulk: float | None
    ess_tail: float | None
    rhat: float | None


class Estimate(Mixing):
    median: float
    mean: float
    sd: float | None
    hpd95: list[float]
    central95: list[float]
    mcse: float | None
    interval95: NotRequired[list[float]]  # the one that is reported; every estimate in a summary has it
    interval95_kind: NotRequired[str]  # central or highest-density


class BayesFactor(TypedDict):
    log10: float | None  # None if no draw allowed the simpler model
    log10_mcse: float | None  # None if a few draws carry the estimate


class ModelFit(TypedDict):
    inferred: list[float]  # fractions of individuals with T = 0, 1, …, the last including all later ones
    expected: list[float]
    p_value: float
    outcrossed_p_value: float


class Mode(TypedDict):
    median: float
    weight: float


class Tempering(TypedDict):
    rungs: int
    betas: list[float] | None
    swap_rates: list[float]
    barrier: float | None
    round_trips: int
    log_evidence: float | None
    log_evidence_mcse: float | None


class Covariate(TypedDict):
    probability: float  # that its slope is above 0
    largest_effect: float  # the fraction by which it lowers the lowest baseline against the highest
    mattered: bool


class Fault(TypedDict):
    """One locus under the robust model. An amount is the posterior mean if the locus is of that kind."""

    locus: str
    faulty_probability: float
    loss_probability: float
    loss: float | None
    gain_probability: float
    gain: float | None
    f_is: float | None
    null_allele_frequency: float | None  # that would explain the loss


class PaperModel(TypedDict):
    """What holds if every locus is sound."""

    selfing_rate: Estimate
    converged: bool
    selfing_bayes_factor: BayesFactor | None
    faults_bayes_factor: BayesFactor | None  # of the robust model against this one


class CallErrors(TypedDict):
    """One locus's rates, as posterior medians, where families have them by locus."""

    locus: str
    wrong_calls: float
    wrong_calls_interval95: list[float]
    wrong_calls_outstanding: bool
    dropout: float
    dropout_interval95: list[float]
    dropout_outstanding: bool


class Families(TypedDict):
    families: int
    seeds: int
    typed_mothers: int
    typed_adults: int  # those mothers among them
    adults_distinct_from_zero: bool | None  # this and the next are None if not estimated from the genotypes
    tau_informed: bool | None
    call_errors: list[CallErrors]


class Differences(TypedDict):
    """Between the rates of a run's populations."""

    parameter: str
    populations: list[str]  # those compared
    pairs: int
    differing_pairs: int
    widest_pair: list[str] | None  # of those that differ; the higher first


class PopulationSummary(TypedDict):
    sample_name: str | None  # where the file only numbers its populations
    individuals: int
    loci: int
    families: Families | None
    model: ModelSummary
    chains: int
    draws: int
    finished: bool
    converged: bool
    parameters: dict[str, Estimate]
    baselines: dict[str, Any]
    selfing_bayes_factor: BayesFactor | None
    distinct_from_zero: bool | None  # None if the rate was not estimated from the genotypes
    model_fit: ModelFit | None
    modes: list[Mode]
    tempering: Tempering
    covariates: dict[str, Covariate]
    paper_model: PaperModel | None
    faults: list[Fault]
    warnings: list[dict[str, str]]  # each the fields of a Notice
    doubts: list[str]  # the codes of those that are more than notes
