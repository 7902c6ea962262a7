"""PHASE, fastPHASE, and the form of PHASE that BES reads.

All start with the numbers of individuals and loci, and may go on to a line of positions and one of locus types: S
for a SNP, M for any other. PHASE and fastPHASE give an individual a line for its name and one for each set of genes.
BES puts the name and two alleles a locus on one line.
"""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ptselfing.genotypes.limits import check_size
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.text.genes import Genes, numbered_loci
from ptselfing.genotypes.text.grid import Cells, Grid, bare
from ptselfing.genotypes.text.source import MAKE_AGREE, MOST_TITLE_LINES, PADDING, Line, Source

COUNT = re.compile(r"([0-9]{1,18})\s*(#.*)?")
POSITIONS = re.compile(r"P(\s+[-+0-9.e]+)+", re.IGNORECASE)
SEPARATORS = str.maketrans(',;"', "\t\t ")
SNP_ZERO = "O"  # stands in for 0 at a SNP, where it is an allele, in a file where it may also mean missing


def _find_counts(source: Source) -> int | None:
    is_count = [COUNT.fullmatch(line.text.strip(PADDING)) for line in source.head[: MOST_TITLE_LINES + 2]]
    return next((k for k in range(len(is_count) - 1) if is_count[k] and is_count[k + 1]), None)


def recognises(source: Source) -> bool:
    return _find_counts(source) is not None


def read(source: Source) -> Panel:
    lines = [_without_comment(line) for line in source.lines()][_find_counts(source) or 0 :]
    lines = [line for line in lines if line.text.strip()]
    n_individuals, n_loci = (_count(lines, k, what, source) for k, what in enumerate(("individuals", "loci")))
    check_size(source.place(lines[1].number), n_individuals, n_loci)
    del lines[:2]
    places = _take_positions(lines, n_loci, source)
    types = _take_types(lines, n_loci, source)

    grid = Grid(source)
    names, form = _read_individuals(lines, n_individuals, n_loci, types, grid, source)
    cells = grid.finish(n_loci)
    has_others = "M" in (types or "")
    if has_others and types and "S" in types and "0" in grid.words:
        cells = _keep_snp_zeros(cells, types, grid)
    parts = [cells.part(slice(row, None, 2)) for row in (0, 1)]
    genes = Genes(source, parts, names, numbered_loci(n_loci), zero_is_missing=None if has_others else False)
    genes.known_alleles = [SNP_ZERO]
    format, title = ("phase", "PHASE") if types else ("fastphase", "fastPHASE")
    return genes.panel(format, f"{title}, known by its two counts, with {form}.", **places)


def _without_comment(line: Line) -> Line:
    """As in BES, # starts a comment anywhere but in the first column. A name such as plant#3 is spared."""
    text = line.text.translate(SEPARATORS)
    comment = re.search(r"\s#" if text.count("\t") > 1 else r".#", text) if "#" in text else None
    return Line(line.number, (text[: comment.start() + 1] if comment else text).rstrip())


def _count(lines: list[Line], index: int, what: str, source: Source) -> int:
    if index >= len(lines):
        raise source.error(None, "the file ends within its header. Copy or export it again.")
    if not re.fullmatch(r"\s*0*[1-9][0-9]{0,17}", lines[index].text):
        raise source.error(lines[index].number, f"expected the number of {what}. Put it alone on this line.")
    return int(lines[index].text)


def _take_positions(lines: list[Line], n_loci: int, source: Source) -> dict[str, Any]:
    if not lines or not POSITIONS.fullmatch(lines[0].text.strip()):
        return {}
    number, text = lines.pop(0)
    words = text.split()[1:]
    if len(words) != n_loci:
        raise source.error(number, f"the header gives {n_loci:,} loci but {len(words):,} positions. {MAKE_AGREE}")
    if not all(word.isdigit() and len(word) < 19 for word in words):  # not in bases
        return {}
    return {"contigs": ["1"] * n_loci, "positions": np.array(words, np.int64)}


def _take_types(lines: list[Line], n_loci: int, source: Source) -> str | None:
    types = "".join(lines[0].text.upper().split()) if lines else ""
    if not types or types.strip("MS"):
        return None
    number = lines.pop(0).number
    if len(types) != n_loci:
        raise source.error(number, f"the header gives {n_loci:,} loci but this line has {len(types):,}. {MAKE_AGREE}")
    return types


def _read_individuals(
    lines: list[Line], size: int, n_loci: int, types: str | None, grid: Grid, source: Source
) -> tuple[list[str], str]:
    """Their names, and the form that they take. Two rows for each are added to the grid."""
    kinds = types or "S"
    spacing = 3
    if (
        lines
        and len(lines) != 3 * size
        and len(_split_named(lines[0].text)[1]) > max(n_loci, 2 * (lines[0].text[0] == "#"))
    ):
        spacing = 1
    elif len(lines) == 2 * size:
        spacing = 2
    if len(lines) == 3 * size and all(len(_split_named(line.text)[1]) == 2 * n_loci for line in lines[:3]):
        spacing = 1
    if len(lines) != spacing * size:
        found = f"{len(lines) // spacing:,}{'' if len(lines) % spacing == 0 else ' and part of another'}"
        raise source.error(None, f"the header gives {size:,} individuals but {found} follow. {MAKE_AGREE}")
    one_line = spacing == 1 or (spacing == 2 and len(_split_genes(lines[1].text, kinds, n_loci)) == 2 * n_loci)
    names = []
    for start in range(0, len(lines), spacing):
        own = lines[start : start + spacing]
        name = own[0].text if spacing == 3 or (spacing == 2 and one_line) else ""
        if spacing == 1:
            name, genes = _split_named(own[0].text, 2 * n_loci)
            rows = [(own[0].number, genes)]
        else:
            rows = [(number, _split_genes(text, kinds, n_loci)) for number, text in own[-1 if one_line else -2 :]]
        names.append(bare(name.strip().lstrip("#")))
        for number, genes in rows:
            if len(genes) != (needed := 2 * n_loci // len(rows)):
                raise source.error(
                    number,
                    f"individual {names[-1][:60] or len(names)} has {len(genes):,} alleles here, but the header's "
                    f"{n_loci:,} loci need {needed:,}. Write missing ones as ? or -1.",
                )
            for half in (genes[0::2], genes[1::2]) if one_line else (genes,):
                grid.add(number, half)
    return names, "both genes of a locus side by side" if one_line else "two lines of genes an individual"


def _split_named(text: str, expected: int | None = None) -> tuple[str, list[str]]:
    """Where tabs separate the columns, a name may hold spaces. Elsewhere its words must not look like alleles."""
    name, _, rest = text.partition("\t") if "\t" in text else text.lstrip().partition(" ")
    genes = rest.split()
    while expected and len(genes) > expected and len(genes[0]) > 2 and genes[0][0].isalpha():
        name += " " + genes.pop(0)
    return name, genes


def _split_genes(text: str, types: str, n_loci: int) -> list[str]:
    """Alleles of SNPs are single characters, and need no spaces between them."""
    words = text.split()
    if "M" not in types:
        return words if len(words) == n_loci else list("".join(words))
    if len(words) >= n_loci or "S" not in types:
        return words
    genes: list[str] = []
    for word in words:
        run = re.compile("S*").match(types, len(genes), len(genes) + len(word))
        snps = len(run[0]) if run else 0
        genes += [*word[:snps], *filter(None, [word[snps:]])]
    return genes


def _keep_snp_zeros(cells: Cells, types: str, grid: Grid) -> Cells:
    zero, stand_in = grid.encode(["0", SNP_ZERO])
    is_snp = np.frombuffer(types.encode(), "S1") == b"S"
    return cells._replace(codes=np.where((cells.codes == zero) & is_snp, stand_in, cells.codes))
