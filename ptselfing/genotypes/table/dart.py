"""DArT SNP reports: individuals across, after columns of metrics, with one or two rows a locus."""

from __future__ import annotations

import re
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ptselfing.genotypes.files import COPY_AGAIN
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.table.delimited import head_rows, split_rows
from ptselfing.genotypes.text.genes import Genes
from ptselfing.genotypes.text.grid import Cells, Grid, bare
from ptselfing.genotypes.text.missing import MissingCodes
from ptselfing.genotypes.text.source import Source, quoted

IDENTIFIERS = ("alleleid", "cloneid", "markername")
METRIC = re.compile(
    r"(allele|trimmed|cluster)\w*sequence\w*|snp|snpposition|callrate|oneratio\w*|freq(hom|het)\w*|pic(ref|snp)?|avgpic"
    r"|avgcount\w*|avgreaddepth|stdevreaddepth|qpmr|repavg|reproducibility|rdepth|chrom(pos\w*)?_.*|aln(cnt|evalue)_.*"
    r"|strand_.*|alleleid|cloneid"
)
ONE_ROW = {"0": ("1", "1"), "1": ("2", "2"), "2": ("1", "2")}  # not a dosage: 2 is the heterozygote


class Header(NamedTuple):
    row: int
    line: int
    metrics: list[str]  # in lower case
    individuals: list[str]


def _find_header(source: Source) -> Header | None:
    starred = 0
    for k, (number, cells) in enumerate(head_rows(source)[:20]):
        names = [cell.lower() for cell in cells[:200]]
        metrics = [column for column, name in enumerate(names) if METRIC.fullmatch(name)]
        if set(names) & set(IDENTIFIERS) and (len(metrics) > 1 or starred):
            leading = source.options.leading_columns or max(starred, *(column + 1 for column in metrics), 1)
            return Header(k, number, [cell.lower() for cell in cells[:leading]], cells[leading:])
        if "*" in cells[:3]:
            starred = next((column for column, cell in enumerate(cells) if cell not in ("*", "")), 0)
            starred = max((column + 1 for column in range(starred) if cells[column]), default=0)
    return None


def recognises(source: Source) -> bool:
    return _find_header(source) is not None


def read(source: Source) -> Panel:
    header = _find_header(source)
    if header is None or not header.individuals:
        raise source.error(None, "a DArT report needs a row of names, from AlleleID or CloneID to the individuals.")
    metrics = header.metrics
    leading, width = len(metrics), len(metrics) + len(header.individuals)
    wanted = {
        "name": next(metrics.index(name) for name in IDENTIFIERS if name in metrics),
        "snp": _column(metrics, "snp"),
        "contig": _column(metrics, "chrom_.*"),
        "position": _column(metrics, "chrompossnp_.*", "chrompos_.*"),
    }
    details: dict[str, list[str]] = {key: [] for key, column in wanted.items() if column is not None}
    grid = Grid(source, rows_are_loci=True)
    for number, cells in islice(split_rows(source), header.row + 1, None):
        if source.omits_empty_ends:
            cells += [""] * (width - len(cells))
        is_cut = number == source.unfinished_line and not bare(cells[-1]) and len(cells) == width
        if is_cut or len(cells) < width or any(map(bare, cells[width:])):
            raise source.error(
                number, f"the header has {width:,} columns but this row has {len(cells) - is_cut:,}. {COPY_AGAIN}"
            )
        grid.add(number, cells[leading:width])
        for key, values in details.items():
            values.append(bare(cells[wanted[key] or 0]))
    scores = grid.finish(len(header.individuals)).transposed()

    two_rows = _has_two_rows(details, scores, source)
    if two_rows:
        scores = _merge_rows(scores, header, details, source)
        details = {key: values[1::2] for key, values in details.items()}
    genes = Genes(source, [scores], header.individuals, details["name"], ONE_ROW.get, "DArT's scores are 0, 1, 2 and -")
    coding = "two rows a locus, one for each allele" if two_rows else "one row a locus, where 2 is a heterozygote"
    return genes.panel("dart", f"A DArT SNP report, known by its column names, with {coding}.", **_places(details))


def _column(metrics: list[str], *patterns: str) -> int | None:
    return next((k for pattern in patterns for k, name in enumerate(metrics) if re.fullmatch(pattern, name)), None)


def _has_two_rows(details: dict[str, list[str]], scores: Cells, source: Source) -> bool:
    """Whether each locus has two rows: the reference allele's, with no SNP, and then one of the same clone."""
    clones = np.array([name.partition("|")[0] for name in details["name"]], object)
    snps = details.get("snp", [])
    has_twos = "2" in scores.words
    repeats = 2 * int(np.count_nonzero(clones[1:] == clones[:-1])) >= clones.size - 1 > 0
    if any(snps):
        two_rows = 3 * snps.count("") > len(snps) or (repeats and not has_twos and snps[0] == snps[1])
    else:
        two_rows = repeats and not has_twos
    if not two_rows and not has_twos and not any(snps):
        raise source.error(
            None,
            "this is a SilicoDArT report, of presence and absence, which shows no heterozygotes. Give the SNP report.",
        )
    for row in range(0, clones.size if two_rows else 0, 2):
        if row + 1 == clones.size or clones[row] != clones[row + 1] or (snps and snps[row] and not snps[row + 1]):
            name = quoted(details["name"][row])
            raise source.error(scores.line(0, row), f"loci have two rows, but {name} lacks its other one. {COPY_AGAIN}")
    return two_rows


def _merge_rows(scores: Cells, header: Header, details: dict[str, list[str]], source: Source) -> Cells:
    """Recode presence and absence of the two alleles as the scores of a one-row report."""
    codes = MissingCodes(source.options, zero=False)
    states = np.array([{"0": 0, "1": 1, "": 2}.get(codes.allele(word), 3) for word in scores.words], np.uint8)
    if (states == 3).any():
        genes = Genes(source, [scores], header.individuals, details["name"])
        raise genes.error_at(scores, *scores.find(states == 3), ". Two-row scores are 0, 1 and -, not read counts.")
    words = ["-", "0", "1", "2"]
    merged = np.array([[0, 2, 0], [1, 3, 0], [0, 0, 0]], np.uint8)  # by the reference's state and the SNP's
    rows = scores.codes.T
    calls = np.empty((len(rows) // 2, rows.shape[1]), np.uint8)
    for batch in scores.batches():
        first, last = (batch.start + 1) // 2, (batch.stop + 1) // 2
        calls[first:last] = merged[states[rows[2 * first : 2 * last : 2]], states[rows[2 * first + 1 : 2 * last : 2]]]
    return Cells(calls.T, words, scores.lines[:, 1::2])


def _places(details: dict[str, list[str]]) -> dict[str, Any]:
    """The contigs and positions of the loci. A tag that is not mapped is a contig of its own."""
    if not any(details.get("contig", ())):
        return {}
    contigs = [
        contig or name.partition("|")[0] for contig, name in zip(details["contig"], details["name"], strict=True)
    ]
    positions = [int(word) if re.fullmatch("[0-9]{1,18}", word) else 0 for word in details.get("position", ())]
    return {"contigs": contigs, "positions": np.array(positions, np.int64) if positions else None}
