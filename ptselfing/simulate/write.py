"""Write a panel as VCF, PHASE or Genepop."""

from __future__ import annotations

import gzip
import itertools
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.panel import FIRST_ALLELE, MAX_ALLELES, SECOND_ALLELE, Panel
from ptselfing.genotypes.rows import loci_per_batch
from ptselfing.storage.durable import replacing

VCF_HEADER = (
    "##fileformat=VCFv4.2\n"
    "##source=ptselfing\n"
    "{contigs}"
    '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
    "{depth}"
    "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t"
)
DEPTH_DECLARATION = '##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Read depth">\n'


def write_vcf(panel: Panel, path: str | PathLike[str], depths: np.ndarray | None = None) -> None:
    """Write VCF, gzipped if the name ends in .gz. Sequences are made up, and so are places if the panel has none.

    `depths`, (loci, individuals), become the DP field.
    """
    _check_names([*panel.individuals, *panel.loci], path)
    _write(Path(path), _vcf_pieces(panel, depths))


def write_phase(panel: Panel, path: str | PathLike[str]) -> None:
    """Write the PHASE form that BES reads, gzipped if the name ends in .gz. It has no place for locus names."""
    _check_names(panel.individuals, path)
    _write(Path(path), _phase_pieces(panel))


def write_genepop(panel: Panel, path: str | PathLike[str]) -> None:
    """Write Genepop with three digits an allele. A population's members must stand together, and it has no name."""
    _check_names([*panel.individuals, *panel.loci], path)
    if any("," in name for name in (*panel.individuals, *panel.loci)):
        raise InputError(f"{path}: a name holds a comma, which ends a name in Genepop. Rename it.")
    _write(Path(path), _genepop_pieces(panel))


def write_popmap(panel: Panel, path: str | PathLike[str]) -> None:
    pairs = zip(panel.individuals, panel.populations or (), strict=True)
    write_text("".join(f"{individual}\t{population}\n" for individual, population in pairs), path)


def write_mothers(panel: Panel, path: str | PathLike[str]) -> None:
    pairs = zip(panel.individuals, panel.mothers or (), strict=True)
    write_text("offspring\tmother\n" + "".join(f"{seed}\t{mother}\n" for seed, mother in pairs if mother), path)


def write_text(text: str, path: str | PathLike[str]) -> None:
    _write(Path(path), iter([text.encode()]))


def _vcf_pieces(panel: Panel, depths: np.ndarray | None) -> Iterator[bytes]:
    contigs = panel.contigs or ["1"] * panel.n_loci
    positions = range(1, panel.n_loci + 1) if panel.positions is None else panel.positions
    keys, declaration = ("GT", "") if depths is None else ("GT:DP", DEPTH_DECLARATION)
    contig_lines = "".join(f"##contig=<ID={name}>\n" for name in dict.fromkeys(contigs))
    header = VCF_HEADER.format(contigs=contig_lines, depth=declaration)
    yield (header + "\t".join(panel.individuals) + "\n").encode()
    cells = _cell_by_code(panel, [*map(str, range(MAX_ALLELES)), "."], "\t{}/{}")
    words = ("".join(bases) for length in range(1, 5) for bases in itertools.product("ACGT", repeat=length))
    sequences = [*words, *("AAAA" + "C" * length for length in range(1, MAX_ALLELES))][:MAX_ALLELES]
    alternates = [",".join(sequences[1 : highest + 1]) or "." for highest in range(MAX_ALLELES)]
    depth_fields = np.array([f":{reads}" for reads in range(0 if depths is None else int(depths.max()) + 1)], "S")
    batch = loci_per_batch(panel.n_individuals)
    for start in range(0, panel.n_loci, batch):
        calls = panel.calls[start : start + batch]
        highest_alleles = SECOND_ALLELE[calls.max(axis=1)].clip(min=0).tolist()
        rows = cells.take(calls)
        if depths is not None:
            rows = np.char.add(rows, depth_fields.take(depths[start : start + batch]))
        text = b"".join(
            f"{contigs[i]}\t{positions[i]}\t{panel.loci[i]}\tA\t{alternates[highest]}\t.\t.\t.\t{keys}".encode()
            + row.tobytes()
            + b"\n"
            for i, (highest, row) in enumerate(zip(highest_alleles, rows, strict=True), start)
        )
        yield text.replace(b"\0", b"")


def _phase_pieces(panel: Panel) -> Iterator[bytes]:
    yield f"{panel.n_individuals}\n{panel.n_loci}\n{'M' * panel.n_loci}\n".encode()
    cells = _cell_by_code(panel, [*map(str, range(1, MAX_ALLELES + 1)), "NA"], "\t{}\t{}")
    for name, calls in zip(panel.individuals, panel.calls.T, strict=True):
        yield name.encode() + cells.take(calls).tobytes().replace(b"\0", b"") + b"\n"


def _genepop_pieces(panel: Panel) -> Iterator[bytes]:
    yield "\n".join(["Simulated by ptselfing", *panel.loci, ""]).encode()
    cells = _cell_by_code(panel, [*(f"{allele + 1:03}" for allele in range(MAX_ALLELES)), "000"], " {}{}")
    for k, (name, calls) in enumerate(zip(panel.individuals, panel.calls.T, strict=True)):
        if k == 0 or (panel.populations and panel.populations[k] != panel.populations[k - 1]):
            yield b"Pop\n"
        yield f"{name} ,".encode() + cells.take(calls).tobytes() + b"\n"


def _cell_by_code(panel: Panel, labels: Sequence[str], layout: str) -> np.ndarray:
    """The text of each call code, padded with zero bytes to one width. The last label stands for a missing gene."""
    codes = range(int(panel.calls.max(initial=0)) + 1)
    return np.array([layout.format(labels[FIRST_ALLELE[c]], labels[SECOND_ALLELE[c]]) for c in codes], dtype="S")


def _check_names(names: Sequence[str], path: str | PathLike[str]) -> None:
    if not set("\t\r\n").isdisjoint("".join(names)):
        raise InputError(f"{path}: a name holds a tab or a line break, which would shift the columns. Rename it.")


def _write(path: Path, pieces: Iterator[bytes]) -> None:
    try:
        with replacing(path, path.parent) as file:
            if path.suffix != ".gz":
                file.writelines(pieces)
                return
            # No name or time stamp, so that a seed always gives the same bytes.
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as compressed:
                compressed.writelines(pieces)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from error
