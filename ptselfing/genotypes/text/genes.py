"""From the words of a text file to a panel: the checks and the coding that all text formats share."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.alleles import rank_alleles
from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import MAX_ALLELES, UNLABELLED, Panel
from ptselfing.genotypes.rows import CallRows
from ptselfing.genotypes.text.grid import Cells
from ptselfing.genotypes.text.missing import NO_GENE, MissingCodes, doubtful_codes, standard_spelling
from ptselfing.genotypes.text.source import Source, quoted
from ptselfing.genotypes.text.suspects import foreign_letters, question_unpaired
from ptselfing.genotypes.wording import examples

Parser = Callable[[str], Sequence[str] | None]  # a word -> its alleles, or None if it is garbled
DIPLOIDS_ONLY = "The model is for diploids: remove polyploid individuals and loci."
ALLELE = re.compile(r"[0-9]{1,18}|[A-Z]|[ACGT]+")
CROSSED_OUT = re.compile(r"[xX]+([/|:][xX]+)?")  # judged as the allele X is, whatever the coding
DATE = re.compile(
    r"[0-9]+-[A-Za-z]{3}|[A-Za-z]{3}-[0-9]+|[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}.*|.*[0-9]:[0-9]{2}:00"
    r"|[0-9]{1,2}[-/][0-9]{1,2}[-/](19|20)[0-9]{2}"
)


class BadCall(InputError):
    """A fault in one cell of what are clearly genotypes."""


@dataclass
class Genes:
    """What a reader found. `cells` is one array of whole calls, or two of single genes."""

    source: Source
    cells: Sequence[Cells]
    individuals: Sequence[str]
    loci: Sequence[str]
    parse: Parser | None = None  # by default a word is one allele: a number, a letter or some bases
    expected: str = "Write alleles as whole numbers or letters"
    zero_is_missing: bool | None = True  # None if the format does not say
    known_alleles: Collection[str] = ()  # those that the reader made itself, which cannot mean missing
    missing: Sequence[str] = ()  # codes that the file itself declares
    any_word: bool = False  # whether an allele may have any name
    haploid_loci: Sequence[str] = ()  # those that the reader has already set aside

    def panel(self, format: str, description: str, populations: Sequence[str] | None = None, **details: Any) -> Panel:
        """Check and encode the genes. `details` are other fields of the panel, such as contigs or mothers."""
        source = self.source
        check_size(source.path, len(self.individuals), len(self.loci))
        if not self.loci:
            raise source.error(None, f"there are no loci. {COPY_AGAIN}")
        self.individuals = [name or f"individual{k + 1}" for k, name in enumerate(self.individuals)]
        self._codes = MissingCodes(source.options, bool(self.zero_is_missing), self.missing)
        alleles = self._label_words()
        self._check_last_cell()
        self._check_letter_case()
        self._remove_undeclared_codes(alleles)
        calls, haploid = self._encode()
        if haploid.all():
            raise source.error(None, "every locus is haploid, with one gene an individual. Give diploid genotypes.")
        if left_out := [*self.haploid_loci, *(self.loci[i] for i in np.flatnonzero(haploid).tolist())]:
            source.warn(
                "haploid-loci",
                f"Haploid loci were left out: {len(left_out):,} ({examples(left_out)}). If they are diploid, write "
                "both genes of every call.",
            )
        labels = None if populations is None else _population_labels(source, populations)
        panel = Panel(
            calls,
            self.individuals,
            self.loci,
            labels,
            format=format,
            notices=tuple(source.notices.values()),
            recognised=" ".join([description, *source.remarks]),
            loci_left_out=len(self.haploid_loci),
            **details,
        )
        return panel.subset(loci=~haploid)

    def _label_words(self) -> list[str]:
        """Fill `_labels`, (2, words), with each word's two indices into the alleles that are returned."""
        words, per_word = self.cells[0].words, 2 // len(self.cells)
        parsed: dict[int, list[str]] = {}
        faults: dict[int, int] = {}  # how many genes each has; 0 if it is garbled
        for code in np.unique(np.concatenate([cells.used() for cells in self.cells])).tolist():
            genes = self._genes_of(words[code])
            if genes is None or (len(genes) > per_word and any(genes)):
                faults[code] = len(genes or ())
            else:
                parsed[code] = genes
        if faults:
            raise self._fault(faults)
        alleles = sorted({"", *(gene for genes in parsed.values() for gene in genes)}, key=lambda a: (len(a), a))
        index = {allele: label for label, allele in enumerate(alleles)}
        self._labels = np.zeros((2, len(words)), np.min_scalar_type(len(alleles)))
        self._is_single = np.zeros(len(words), bool)
        for code, genes in parsed.items():
            self._is_single[code] = len(genes) < per_word and any(genes)
            self._labels[:, code] = index[genes[0]], NO_GENE if self._is_single[code] else index[genes[-1]]
        return alleles

    def _remove_undeclared_codes(self, alleles: list[str]) -> None:
        """Make missing what the file uses as a code for it, and stop at an allele that may be one."""
        source = self.source
        known = {*self.known_alleles, *map(standard_spelling, source.options.not_missing)}
        codes = doubtful_codes(source, alleles, self._batches, self.zero_is_missing is None, known)
        self._labels[np.isin(self._labels, codes)] = NO_GENE
        self._labels[np.isin(self._labels, foreign_letters(source, alleles, self._batches, known))] = NO_GENE
        self._is_single &= self._labels[0] != NO_GENE
        question_unpaired(source, alleles, self._batches, known if self.zero_is_missing is None else {"0", *known})

    def _genes_of(self, word: str) -> list[str] | None:
        if self.parse is None:
            allele = self._codes.allele(word)
            is_sound = self.any_word or not allele or ALLELE.fullmatch(allele) or self._codes.is_kept(allele)
            return [allele] if is_sound else ["X"] if CROSSED_OUT.fullmatch(word) else None
        genes = self.parse(word) or (["X", "X"] if CROSSED_OUT.fullmatch(word) else None)
        if genes is None or self._codes.is_declared(word):
            return None if self._codes.allele(word) else [""]
        return [self._codes.allele(gene) for gene in genes]

    def _fault(self, faults: dict[int, int]) -> InputError:
        cells = next(cells for cells in self.cells if not faults.keys().isdisjoint(cells.used().tolist()))
        row, column = cells.find(np.isin(np.arange(len(cells.words)), list(faults)))
        if (ploidy := faults[int(cells.codes[row, column])]) and not DATE.fullmatch(
            cells.words[cells.codes[row, column]]
        ):
            return self.error_at(cells, row, column, f", a polyploid call with {ploidy} genes. {DIPLOIDS_ONLY}")
        if DATE.fullmatch(cells.words[cells.codes[row, column]]):
            advice = ", which a spreadsheet seems to have made a date or time. Import the original cells as text."
            return self.error_at(cells, row, column, advice)
        return self.error_at(cells, row, column, f". {self.expected}. If it means missing, name it with --missing.")

    def error_at(self, cells: Cells, row: int, column: int, rest: str) -> InputError:
        name, word = self.individuals[row][:60] or row + 1, quoted(cells.words[cells.codes[row, column]])
        found = f"individual {name} has {word} at locus {self.loci[column][:60]}"
        return BadCall(f"{self.source.place(cells.line(row, column))}: {found}{rest}")

    def _check_last_cell(self) -> None:
        """A file cut within its last allele has the right shape. Only the lack of a line break hints at it."""
        cells = self.cells[-1]
        if cells.line(-1, -1) != self.source.unfinished_line:
            return
        last = cells.words[cells.codes[-1, -1]]
        codes = np.concatenate([part.codes[:, -1] for part in self.cells])[:-1]
        others = [cells.words[code] for code in np.unique(codes) if self._labels[:, code].any()]
        if len(others) > 1 and self._labels[:, cells.codes[-1, -1]].any() and len(last) < min(map(len, others)):
            advice = f"{COPY_AGAIN} If it is complete, add a line break at its end."
            raise self.error_at(cells, len(cells.codes) - 1, -1, f", where the file seems to be cut short. {advice}")
        if any(other != last and other.startswith(last) for other in others):
            message = f"Line {cells.line(-1, -1)} ends without a line break. Check that its last allele is complete."
            self.source.warn("unfinished-line", message)

    def _check_letter_case(self) -> None:
        """Refuse genes that differ only in case: case is ignored, so Mendel's Aa would become a homozygote."""
        first, second = self.cells[0], self.cells[-1]
        lower = np.zeros((2, len(first.words)), bool)
        for code in np.flatnonzero(self._labels.all(axis=0)).tolist():
            word = first.words[code]
            lower[:, code] = word[0].islower(), word[-1].islower()
        for row in range(len(first.codes) if lower.any() else 0):
            one, other = first.codes[row], second.codes[row]
            if (clash := (self._labels[0, one] == self._labels[1, other]) & (lower[0, one] != lower[1, other])).any():
                advice = "If they are two alleles, give them different letters. If not, write them alike."
                raise self.error_at(first, row, clash.argmax(), f", where the genes differ in case alone. {advice}")

    def _batches(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Labels of first and second genes, each (loci, individuals)."""
        first, second = self.cells[0].codes, self.cells[-1].codes
        for batch in self.cells[0].batches():
            yield self._labels[0].take(first[:, batch].T), self._labels[1].take(second[:, batch].T)

    def _encode(self) -> tuple[np.ndarray, np.ndarray]:
        """The calls, and which loci are haploid."""
        size = len(self.individuals)
        rows, counts, done = CallRows(size), [], 0
        for first, second in self._batches():
            has_first, has_second = first != NO_GENE, second != NO_GENE
            kinds = (has_first & ~has_second, has_second, has_first & (first == second), has_first != has_second)
            counts.append(np.count_nonzero(kinds, axis=2))
            indices = rank_alleles(np.concatenate([first, second], axis=1))
            if indices.max() >= MAX_ALLELES:
                locus = indices.max(axis=1).argmax()
                raise self.source.error(
                    None,
                    f"locus {self.loci[done + locus]} has {indices[locus].max() + 1} alleles, and at most "
                    f"{MAX_ALLELES} can be read. Remove this locus.",
                )
            rows.append(indices[:, :size], indices[:, size:])
            done += len(first)
        first_alone, with_second, homozygous, half = np.concatenate(counts, axis=1)
        singles = self.cells[0].tally(self._is_single) if self._is_single.any() else np.zeros_like(half)
        haploid = (with_second == 0) & ((first_alone > 2) | (singles > 0))
        if (mixed := np.flatnonzero((singles > 0) & ~haploid)).size:
            row = int(self._is_single[self.cells[0].codes[:, mixed[0]]].argmax())
            advice = "Write both genes: the allele twice for a homozygote, or a missing code for the unknown gene."
            raise self.error_at(self.cells[0], row, mixed[0], f", one gene where others have two. {advice}")
        if half[~haploid].sum() > max(5, homozygous.sum()):
            self.source.warn(
                "half-missing-calls",
                f"Calls with one gene missing ({half[~haploid].sum():,}) outnumber homozygotes "
                f"({homozygous.sum():,}). If homozygotes were written with one allele, the selfing rate will be far "
                "too low: write that allele twice.",
            )
        return rows.finish(), haploid


def _population_labels(source: Source, labels: Sequence[str]) -> list[str] | None:
    if not any(labels):
        return None
    if not all(labels):
        source.warn(
            "unlabelled-individuals",
            f"Individuals with no population were put in one called unlabelled: {labels.count(''):,}. "
            "Fill in every row, or give --popmap.",
        )
    spellings: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        if (other := spellings.setdefault(unicodedata.normalize("NFKC", label).casefold(), label)) != label:
            message = f"Populations {other} and {label} were kept apart. If they are one, spell them alike."
            source.warn("similar-population-names", message)
    return [label or UNLABELLED for label in labels]


def numbered_loci(count: int) -> list[str]:
    return [f"locus{i + 1}" for i in range(count)]
