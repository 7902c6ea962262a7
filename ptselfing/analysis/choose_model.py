"""The model that the settings ask for, checked."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.wording import listed
from ptselfing.model.defaults import DEFAULTS, Defaults
from ptselfing.model.faults import MAX_ROBUST_LOCI
from ptselfing.model.parameters import PARAMETERS, PARTS, SLOPES, USUAL_DUPLICATE_READS
from ptselfing.model.priors import Prior
from ptselfing.model.specification import Model
from ptselfing.settings.model import ModelSettings

_MATING_WORDS = {
    "generic": "",
    "hermaphrodite": "Pure hermaphroditism. ",
    "androdioecy": "Androdioecy. ",
    "gynodioecy": "Gynodioecy. ",
}


class ChosenModel(NamedTuple):
    model: Model
    description: str
    notices: list[Notice]


class Reads(Enum):
    """What a file with families tells of the reads behind its calls."""

    NOTHING = auto()
    LIKELIHOODS = auto()
    COUNTS = auto()


def reads_of(panel: Panel) -> Reads | None:
    """None if the panel has no families."""
    if not any(panel.mothers or ()):
        return None
    return Reads.NOTHING if panel.depths is None else Reads.COUNTS if panel.has_read_counts else Reads.LIKELIHOODS


def check_model_settings(settings: ModelSettings) -> None:
    """Raise at once what would be wrong whatever the data."""
    inbreeding = "genomic" if settings.inbreeding == "auto" else settings.inbreeding
    needs_families = not _given_priors(settings).keys().isdisjoint({"zygote_selfing", *DEFAULTS.family_priors})
    _build(
        settings, inbreeding, DEFAULTS, (), Reads.COUNTS if needs_families and settings.mating != "gynodioecy" else None
    )


def choose_model(
    settings: ModelSettings,
    loci: int,
    defaults: Defaults = DEFAULTS,
    unmeasured: Collection[str] = (),
    families: Reads | None = None,
) -> ChosenModel:
    """`unmeasured` names the covariates that the file does not give. `families` is None if there are only adults."""
    inbreeding, why, many = settings.inbreeding, "as asked", defaults.genomic_from_loci
    if inbreeding == "auto":
        inbreeding = "genomic" if loci >= many else defaults.few_loci_model
        why = f"chosen for {many} loci or more" if loci >= many else f"chosen for under {many} loci"
    if inbreeding == "robust" and loci > MAX_ROBUST_LOCI:
        raise InputError(
            f"--inbreeding robust takes up to {MAX_ROBUST_LOCI:,} loci, and there are {loci:,}. Use --inbreeding "
            "genomic, which is made for many loci, or --thin them."
        )
    model = _build(settings, inbreeding, defaults, unmeasured, families)
    kind = f"{'Mothers and their seeds. ' * model.has_families}{_in_words(model)} ({why})."
    description = _MATING_WORDS[settings.mating] + kind + (" Priors only: no genotypes." if settings.prior_only else "")
    notices = [] if settings.prior_only else _unidentified(model, settings)
    if inbreeding == "selfing" and loci >= many and not settings.prior_only:
        message = (
            "On this many loci, a few false heterozygotes or a little other inbreeding make the paper's model "
            "confidently wrong. Compare with --inbreeding genomic."
        )
        notices.append(Notice("model", message))
    return ChosenModel(model, description, notices)


def _in_words(model: Model) -> str:
    if model.inbreeding == "selfing":
        return "The paper's model, with selfing as the only inbreeding"
    if model.inbreeding == "robust" and model.has_families:
        return "The robust model, in which each locus has its own rates of wrong calls and dropout"
    if model.inbreeding == "robust":
        return "The robust model, in which any locus may lose heterozygotes or gain false ones"
    present = {name: part.words for name, part in PARTS.items() if name in model.priors}
    parts = [words for name, words in present.items() if name not in SLOPES]
    if covariates := [words for name, words in present.items() if name in SLOPES]:
        parts.append(f"each individual's {listed(covariates)}")
    return f"The genomic model, allowing for {listed(parts) if parts else 'selfing alone'}"


def _family_priors(mating: str, defaults: Defaults, reads: Reads) -> dict[str, Prior]:
    if mating == "gynodioecy":
        raise InputError(
            "--mating gynodioecy cannot take families, because nothing says which mothers are female. Keep the "
            "hermaphrodites' families with --keep, and leave out --mating."
        )
    priors = dict(defaults.family_priors)
    if reads is Reads.NOTHING:
        del priors["duplicate_reads"]
    elif reads is Reads.LIKELIHOODS:
        priors["duplicate_reads"] = Prior.fixed(USUAL_DUPLICATE_READS)
    return priors


def _build(
    settings: ModelSettings, inbreeding: str, defaults: Defaults, unmeasured: Collection[str], families: Reads | None
) -> Model:
    mating = "hermaphrodite" if families and settings.mating == "generic" else settings.mating
    priors = defaults.priors_of(mating) | defaults.priors_of(inbreeding)
    if families:
        priors |= _family_priors(mating, defaults, families)
        unmeasured = [*unmeasured, "depth"]  # each call's own depth sets its dropout instead
    priors |= {name: defaults.priors[name] for name in ("theta_star", "concentration")}
    given = _given_priors(settings)
    for name, covariate in SLOPES.items():
        if covariate in unmeasured and name not in given:
            priors.pop(name, None)
    for name, (flag, prior) in given.items():
        if prior is None and inbreeding == "genomic" and name not in priors:  # under an earlier release's defaults
            continue
        if name not in priors:
            raise InputError(f"{flag}: this model has no parameter '{name}'. {_where_to_find(name, priors)}")
        if prior is None or (name in PARTS and PARAMETERS[name].may_be_zero and prior == Prior.fixed(0)):
            del priors[name]
        else:
            _check_range(flag, name, prior)
            priors[name] = prior
    for name, parameter in PARAMETERS.items():
        if parameter.needs and priors.keys().isdisjoint(parameter.needs):
            if name in given:
                needed = " or ".join(PARTS[other].name for other in parameter.needs).replace("_", " ")
                raise InputError(f"{given[name][0]} has no effect without {needed}. Leave it out.")
            priors.pop(name, None)
    for flag, name, counts in (("--males", "p_male", settings.males), ("--females", "p_female", settings.females)):
        if counts is not None:
            if name not in priors:
                raise InputError(f"{flag}: this model has no parameter '{name}'. {_where_to_find(name, priors)}")
            if priors[name].is_fixed:
                raise InputError(f"{flag} would have no effect, because {name} is fixed. Leave one of them out.")
            priors[name] = replace(priors[name], counts=_read_counts(flag, counts))
    theta_base, concentration = priors.pop("theta_star"), priors.pop("concentration")
    morgans = _chromosome_morgans(settings.map_length, priors.get("chromosomes"))
    return Model(mating, inbreeding, priors, theta_base, concentration, morgans)


def _given_priors(settings: ModelSettings) -> dict[str, tuple[str, Prior | None]]:
    """Each parameter that the settings speak of: the flag, and its prior, or None to switch it off."""
    given: list[tuple[str, str, Prior | None]] = []
    for option, entries, example in (("prior", settings.prior, "'tau=beta(2,8)'"), ("fix", settings.fix, "sigma=1")):
        for entry in entries:
            flag, (name, equals, value) = f"--{option} {entry}", entry.partition("=")
            try:
                prior = Prior.parse(value) if option == "prior" and equals else Prior.fixed(float(value))
            except InputError as error:
                raise InputError(f"{flag}: {error}") from None
            except ValueError:
                raise InputError(f"{flag} is not of the right form. Write it like --{option} {example}.") from None
            given.append((flag, name.strip().lower().replace("-", "_"), prior))
    parts = {part.name: name for name, part in PARTS.items()}
    for part in settings.without:
        if (name := parts.get(part.lower().replace("-", "_"), "")) == "":
            raise InputError(f"--without {part}: the parts of the genomic model are {', '.join(parts)}.")
        given.append((f"--without {part}", name, None))
    if settings.chromosomes is not None:
        given.append((f"--chromosomes {settings.chromosomes}", "chromosomes", Prior.fixed(settings.chromosomes)))
    by_name: dict[str, tuple[str, Prior | None]] = {}
    for flag, name, chosen in given:
        if name in by_name:
            raise InputError(f"{by_name[name][0]} and {flag} both set {name}. Keep one.")
        by_name[name] = flag, chosen
    return by_name


def _where_to_find(name: str, priors: dict[str, Prior]) -> str:
    models = PARAMETERS[name].models if name in PARAMETERS else ()
    if "genomic" in models:
        return "It belongs to the genomic model: add --inbreeding genomic."
    if name == "duplicate_reads" and "family_variation" in priors:
        return "It needs a VCF with read depths."
    if "families" in models:
        return "It belongs to families: add --mothers."
    if name == "selfing_rate" and "family_variation" in priors:
        return "With families it follows from zygote_selfing and tau: set those."
    if name == "selfing_rate":
        return "Under this mating system it follows from zygote_selfing and tau: set those, or use --mating generic."
    if models:
        return f"Add --mating {' or '.join(models)}."
    return f"Its parameters are: {', '.join(priors)}."


def _check_range(flag: str, name: str, prior: Prior) -> None:
    if name == "theta_star":
        if prior.family != "gamma":
            raise InputError(f"{flag}: the base distribution of theta_star must be gamma(shape,scale).")
        return
    parameter = PARAMETERS[name]
    (least, most), (low, high) = parameter.bounds, prior.support
    if parameter.of_loci and prior.family not in ("beta", "uniform", "fixed"):
        raise InputError(f"{flag}: the prior of {name} must be beta(a,b) or uniform(low,high).")
    if name == "concentration" and not prior.is_fixed:
        if prior.family != "gamma" or prior.first * prior.second > most / 4:
            raise InputError(
                f"{flag}: the prior of concentration must be gamma(shape,scale), with a mean up to {most / 4:g}."
            )
    elif not prior.is_fixed:
        if low < least or high > most:
            raise InputError(
                f"{flag}: {name} lies between {least:g} and {most:g}, and this prior reaches from {low:g} to {high:g}. "
                f"Choose one within those bounds, such as {'beta(a,b) or ' if most == 1 else ''}uniform(low,high)."
            )
    elif name == "chromosomes":
        if not (least <= low <= most and low.is_integer()):
            raise InputError(f"{flag}: chromosomes must be a whole number from {least:g} to {most:g}.")
    elif not (least < low < most or (low == 0 and parameter.may_be_zero) or (low == most and name == "concentration")):
        bottom = "at least 0" if parameter.may_be_zero else "above 0"
        raise InputError(f"{flag}: {name} must be {bottom} and {'finite' if most == math.inf else f'below {most:g}'}.")


def _read_counts(flag: str, counts: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", counts)
    if not match or int(match[1]) > int(match[2]) or int(match[2]) == 0:
        raise InputError(f"{flag} is '{counts}', but must be a count out of a total that includes it, such as 20/2000.")
    return int(match[1]), int(match[2])


def _chromosome_morgans(map_length: float | None, chromosomes: Prior | None) -> float:
    if map_length is None:
        return 1.0
    if chromosomes is None or not chromosomes.is_fixed:
        raise InputError("--map-length needs the genomic model and the number of --chromosomes. Give those too.")
    if (morgans := map_length / chromosomes.first) > 5:
        raise InputError(
            f"--map-length {map_length:g} gives {morgans:g} Morgans a chromosome, and the limit is 5. "
            "If that is in centimorgans, divide it by 100."
        )
    return morgans


def _unidentified(model: Model, settings: ModelSettings) -> list[Notice]:
    """Genotypes tell only s*, which settles one basic parameter. The others need a prior, a value or counts."""
    informed = _given_priors(settings).keys() | {name for name, prior in model.priors.items() if prior.counts}
    loose = [name for name in DEFAULTS.priors_of(model.mating) if name not in informed]
    in_selfing_rate = [name for name in loose if name != "p_male" and not model.has_families]
    unknown = (in_selfing_rate if len(in_selfing_rate) > 1 else []) + (["p_male"] if "p_male" in loose else [])
    if not unknown:
        return []
    remedies = filter(None, (PARAMETERS[name].remedy for name in unknown))
    derived = {"gynodioecy": ["relative_effective_number", "female_gene_share", "theta"]}.get(model.mating, [])
    derived += ["relative_effective_number", "theta"] if "p_male" in unknown else []
    message = (
        f"Genotypes tell only the selfing rate, so the estimates of {', '.join(unknown + derived)} largely repeat "
        f"their priors. Add what you know, with {'; '.join(remedies)}."
    )
    return [Notice("not-identified", message)]
