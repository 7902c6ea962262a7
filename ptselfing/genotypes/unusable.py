"""Files that are known but cannot be used. Each is refused by its name, with what to give instead."""

from __future__ import annotations

import re

from ptselfing.genotypes.text.source import PADDING, Source

CALL_FIRST = "Call genotypes first, and give the VCF"
GIVE_GENOTYPES = "Give the genotypes that it was made from"
SIGNATURES = {
    rb"\x6c\x1b[\x02-\x04\x10\x11\x20\x21]": "a PLINK 2 .pgen file. Convert it with plink2 --export vcf",
    rb"(?s:.{16})bgen": "a BGEN file. Convert it with plink2 --export vcf",
    rb"COREARRAY": "a GDS file. Write a VCF or PLINK set from it in R",
    rb"BAM\x01|CRAM[\x01-\x04]|@HD\t": f"a file of aligned reads. {CALL_FIRST}",
    rb"BZh[1-9]1AY": "compressed with bzip2. Unpack it first",
    rb"\xfd7zXZ": "compressed with xz. Unpack it first",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it first",
    rb"RDX|X\n\x00\x00": "an R data file. Write the genotypes from R as a table",
    rb"ABIF": "a trace from a sequencer. Call its alleles first, and give the exported table",
    rb"%PDF": "a PDF. Give the genotypes as text or a workbook",
    rb"\{\\rtf": "rich text. Save it as plain text",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch it with git lfs pull",
    rb"(?i:<!DOCTYPE)": "a web page. Download the raw file instead",
    rb">": f"FASTA, which holds sequences. {CALL_FIRST}",
    rb"@.*\n[ACGTN]+\r?\n\+": f"FASTQ, which holds reads. {CALL_FIRST}",
    rb"(?i:#NEXUS)": f"a NEXUS file. {GIVE_GENOTYPES}",
    rb"\[loci\] *=": f"BayeScan's input, which counts alleles by population. {GIVE_GENOTYPES}",
    rb"marker\sallele1\sallele2\s(\S+)\s\1\s\1\s": f"a Beagle file of genotype likelihoods. {CALL_FIRST}",
    rb"(?:[0129]{8,}\r?\n){3}": "a .geno file of EIGENSTRAT or LEA. Convert it to VCF or PLINK",
}
COUNT = re.compile(r"[0-9]+")
HETEROZYGOSITIES = re.compile(r"(?:(?:[01]|-[0-9]+)[\s,;]+)++")


def refuse_by_signature(source: Source, head: bytes) -> None:
    for signature, what in SIGNATURES.items():
        if re.match(signature, head) or re.match(signature, head.lstrip()):
            raise source.error(None, f"this is {what}.")


def refuse_by_shape(source: Source) -> None:
    """RMES has the number of populations, then a name and two counts, then 1 for a heterozygote and 0 for none."""
    texts = [line.text.strip(PADDING) for line in source.head]
    is_count = [COUNT.fullmatch(text) is not None for text in texts]
    if is_count[:4] == [True, False, True, True] and len(texts) > 4 and HETEROZYGOSITIES.fullmatch(texts[4] + " "):
        raise source.error(
            None, f"this is an RMES file, which holds heterozygosity only, and no alleles. {GIVE_GENOTYPES}."
        )
