"""Choose individuals and loci, and keep account of all that is left out."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.contigs import HAPLOID
from ptselfing.genotypes.name_lists import read_names
from ptselfing.genotypes.panel import Panel, is_called, is_heterozygous
from ptselfing.genotypes.wording import counted, examples, told_apart
from ptselfing.settings import InputSettings
from ptselfing.settings.kinds import flag
from ptselfing.settings.selection import CALL_FILTERS


class Dropped(NamedTuple):
    filter: str  # a setting's name, or FILTER, no_calls or paralogs
    unit: str  # call, locus or individual
    number: int
    reason: str
    examples: str

    def __str__(self) -> str:
        return f"{counted(self.number, self.unit)} {self.reason}" + (f" ({self.examples})" if self.examples else "")

    def briefly(self) -> str:
        """This entry as text for an account of many populations, without the names of loci."""
        return str(self._replace(examples="") if self.unit == "locus" else self)


class Sieve:
    """Masks of what is kept of a panel. What is dropped is counted once, under its first cause."""

    def __init__(self, panel: Panel, loci: np.ndarray | None = None) -> None:
        self.panel = panel
        self.individuals = np.ones(panel.n_individuals, bool)
        self.loci = np.ones(panel.n_loci, bool) if loci is None else loci.copy()
        self.dropped: list[Dropped] = []

    def drop_individuals(self, unwanted: np.ndarray, filter: str, reason: str) -> None:
        self._drop(self.individuals, unwanted, self.panel.individuals, Dropped(filter, "individual", 0, reason, ""))

    def drop_loci(self, unwanted: np.ndarray, filter: str, reason: str) -> None:
        self._drop(self.loci, unwanted, self.panel.loci, Dropped(filter, "locus", 0, reason, ""))

    def kept_calls(self, batch: slice) -> np.ndarray:
        """The calls of the individuals that are kept, at all the loci of a batch."""
        calls = self.panel.calls[batch]
        return calls if self.individuals.all() else calls.compress(self.individuals, axis=1)

    def _drop(self, kept: np.ndarray, unwanted: np.ndarray, names: Sequence[str], entry: Dropped) -> None:
        lost = np.flatnonzero(kept & unwanted)
        kept[lost] = False
        self.dropped.append(entry._replace(number=lost.size, examples=examples(told_apart(names, lost[:4]))))


class Places:
    """Where a panel's loci lie, for the filters that need to know."""

    def __init__(self, panel: Panel, source: str) -> None:
        self._panel, self._source = panel, source

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(dict.fromkeys(self._panel.contigs or ()))}

    @cached_property
    def _contigs(self) -> np.ndarray:
        return np.fromiter(map(self._numbers.__getitem__, self._panel.contigs or ()), np.int64)

    def on_contigs(self, names: Sequence[str], setting: str) -> np.ndarray:
        if self._panel.contigs is None:
            raise unsupported(setting, "contigs", self._source)
        require_known(names, self._numbers, setting, f"contig of {self._source}", _hint_at_left_out(self._panel))
        return np.isin(self._contigs, [self._numbers[name] for name in names])

    def in_regions(self, regions: Sequence[str]) -> np.ndarray:
        spans = {
            region: span
            for region in regions
            if region not in self._numbers  # a contig's name may hold a colon
            and (span := re.fullmatch(r"(.+):([0-9][0-9,]{0,17})-([0-9][0-9,]{0,17})?", region))
        }
        whole = [region for region in regions if region not in spans]
        for region in whole:
            if region not in self._numbers and region.rpartition(":")[0] in self._numbers:
                raise InputError(f"--region {region} is not of the right form. Write it like chr2:1-5000000.")
        inside = self.on_contigs(whole, "region")
        for region, span in spans.items():
            start, end = (int(number.replace(",", "")) for number in (span[2], span[3] or "9" * 18))
            found = self.on_contigs([span[1]], "region")
            positions = self.positions("region")
            found &= (start <= positions) & (positions <= end)
            if not found.any():
                raise InputError(f"--region {region} holds no locus of {self._source}. Check its start and end.")
            inside |= found
        return inside

    def positions(self, setting: str) -> np.ndarray:
        positions = self._panel.positions
        if self._panel.contigs is None or positions is None or not positions.any():  # PLINK writes 0 for unknown
            raise unsupported(setting, "positions", self._source)
        return positions

    def spaced(self, candidates: np.ndarray, distance: int) -> np.ndarray:
        """Along each contig, the first candidate, the next that is `distance` or more beyond that, and so on."""
        loci = np.flatnonzero(candidates)
        contigs, positions = self._contigs[loci], self.positions("thin")[loci]
        order = np.lexsort((positions, contigs))
        gaps = np.where(np.diff(contigs[order]) > 0, distance, np.diff(positions[order]).clip(max=distance))
        along = np.append(0, np.cumsum(gaps))[: loci.size]
        jump = np.append(np.searchsorted(along, along + distance), loci.size)
        chosen = np.zeros(1, np.intp)
        while chosen[-1] < loci.size:  # each round doubles both the chain and the length of a jump
            chosen, jump = np.append(chosen, jump[chosen]), jump[jump]
        kept = np.zeros_like(candidates)
        kept[loci[order[chosen[chosen < loci.size]]]] = True
        return kept


def sift_file(panel: Panel, settings: InputSettings, places: Places, source: str) -> Sieve:
    """The filters on calls and loci that are the same for every population."""
    sieve, masked = Sieve(panel), {entry.setting: entry for entry in panel.masked}
    for setting, needed in CALL_FILTERS.items():
        if (limit := getattr(settings, setting)) is not None:
            if setting not in masked:
                raise unsupported(setting, f"{needed} in VCF or BCF", source)
            detail = f"{masked[setting].heterozygous:,} heterozygous" if masked[setting].calls else ""
            sieve.dropped.append(Dropped(setting, "call", masked[setting].calls, f"by {flag(setting)} {limit}", detail))
    if panel.failed is None:
        if settings.keep_failed:
            raise unsupported("keep_failed", "the FILTER entries of a VCF", source)
    elif panel.failed.any() and not settings.keep_failed:
        sieve.drop_loci(panel.failed, "FILTER", "that failed the file's FILTER, which --keep-failed would keep")
    if settings.region:
        sieve.drop_loci(~places.in_regions(settings.region), "region", "outside --region")
    if settings.exclude_contig:
        # Genotypes that were read beforehand have lost their haploid contigs already.
        gone = set(filter(HAPLOID.fullmatch, settings.exclude_contig if panel.loci_left_out else ()))
        gone.difference_update(panel.contigs or ())
        unwanted = places.on_contigs([name for name in settings.exclude_contig if name not in gone], "exclude_contig")
        sieve.drop_loci(unwanted, "exclude_contig", "by --exclude-contig")
    if names := settings.exclude_locus:
        require_known(names, set(panel.loci), "exclude_locus", f"locus of {source}", _hint_at_left_out(panel))
        sieve.drop_loci(among(panel.loci, names), "exclude_locus", "by --exclude-locus")
    if settings.thin:
        places.positions("thin")
    return sieve


def named_individuals(individuals: Sequence[str], settings: InputSettings, source: str) -> dict[str, np.ndarray]:
    """For each setting that names individuals, a mask of those that it leaves out."""
    individuals, unwanted = [name.strip() for name in individuals], {}
    for setting in ("keep", "remove", "exclude_individual"):
        if given := getattr(settings, setting):
            is_file = isinstance(given, Path)
            names = read_names(given, individuals, settings.encoding) if is_file else given
            require_known(names, set(individuals), setting, f"individual of {source}", f" Mend {given}." * is_file)
            unwanted[setting] = among(individuals, names) != (setting == "keep")
    return unwanted


def sift_population(sieve: Sieve, settings: InputSettings, places: Places) -> None:
    """The filters that look at one population's calls, as if it had a file to itself."""
    panel = sieve.panel
    if (limit := settings.max_individual_missing) is not None:
        called, loci = np.zeros(panel.n_individuals, np.int64), 0
        for batch in panel.batches():
            calls = panel.calls[batch][sieve.loci[batch] & panel.calls[batch].any(axis=1)]
            called += is_called(calls).sum(axis=0, dtype=np.int32)
            loci += len(calls)
        too_sparse = (loci - called) / max(loci, 1) > limit
        sieve.drop_individuals(too_sparse, "max_individual_missing", f"by --max-individual-missing {limit:g}")
    if not sieve.individuals.any():
        return
    empty = np.concatenate([~sieve.kept_calls(batch).any(axis=1) for batch in panel.batches()])
    if (empty & sieve.loci).any():
        sieve.drop_loci(empty, "no_calls", "with no call in the population")
    if (limit := settings.max_locus_missing) is not None:
        missing = np.concatenate([(~is_called(sieve.kept_calls(batch))).mean(axis=1) for batch in panel.batches()])
        sieve.drop_loci(missing > limit, "max_locus_missing", f"by --max-locus-missing {limit:g}")
    if (limit := settings.max_heterozygosity) is not None:
        sieve.drop_loci(_heterozygosity(sieve) > limit, "max_heterozygosity", f"by --max-heterozygosity {limit:g}")
    if settings.thin:
        sieve.drop_loci(~places.spaced(sieve.loci, settings.thin), "thin", f"by --thin {settings.thin}")


def _heterozygosity(sieve: Sieve) -> np.ndarray:
    """Of each locus. A family's seeds together count as one individual, since they share their mother's genes."""
    mothers = list(compress(sieve.panel.mothers or (), sieve.individuals))
    sizes = Counter(mothers)
    weights = np.array([1 / sizes[mother] if mother else 1.0 for mother in mothers])

    def total(calls: np.ndarray) -> np.ndarray:
        return calls @ weights if mothers else calls.sum(axis=1)

    batches = map(sieve.kept_calls, sieve.panel.batches())
    return np.concatenate([total(is_heterozygous(calls)) / total(is_called(calls)).clip(min=1e-9) for calls in batches])


def among(names: Sequence[str], chosen: Collection[str]) -> np.ndarray:
    return np.fromiter(map(set(chosen).__contains__, names), bool, len(names))


def require_known(names: Sequence[str], known: Collection[str], setting: str, what: str, hint: str = "") -> None:
    """Refuse a name that matches nothing: ignoring it would analyse what the user meant to leave out."""
    unknown = [name for name in dict.fromkeys(names) if name not in known]
    if not unknown:
        return
    choices = sorted(known) if isinstance(known, set) else list(known)
    folded = {choice.lower(): choice for choice in choices[:5000]}
    if "," in unknown[0] and all(part.strip() in known for part in unknown[0].split(",")):
        advice = f"Repeat {flag(setting)} for each name."
    elif nearest := difflib.get_close_matches(unknown[0].lower(), folded, n=1, cutoff=0.7):
        advice = f"Did you mean {folded[nearest[0]]!r}?"
    else:
        advice = f"Choose from: {examples(choices, 30)}."
    others = f" Nor do {len(unknown) - 1:,} more: {examples(unknown[1:])}." if unknown[1:] else ""
    raise InputError(f"{flag(setting)}: {unknown[0]!r} matches no {what}.{others} {advice}{hint}")


def unsupported(setting: str, needed: str, source: str) -> InputError:
    return InputError(f"{flag(setting)} needs {needed}, and there are none in {source}. Leave that setting out.")


def _hint_at_left_out(panel: Panel) -> str:
    return " Haploid loci are left out as the file is read, and need no flag." if panel.loci_left_out else ""
