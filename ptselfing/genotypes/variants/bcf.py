"""BCF, the binary form of VCF."""

from __future__ import annotations

from pathlib import Path

from ptselfing.errors import InputError
from ptselfing.genotypes.files import COPY_AGAIN, open_content
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.variants.records import VariantCollector, open_with_htslib
from ptselfing.settings import InputSettings

MAGIC = b"BCF\x02"


def recognises(head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, options: InputSettings) -> Panel:
    with open_content(path) as content:
        if not recognises(content.read(len(MAGIC))):
            raise InputError(f"{path}: this is not a BCF file. Leave the format out, and it will be recognised.")
    records_read = 0
    try:
        with open_with_htslib(path) as reader:
            collector = VariantCollector(path, reader.samples, "record", options)
            for variant in reader:
                name = variant.ID or f"{variant.CHROM}:{variant.POS}"
                keys = variant.FORMAT
                if "GT" in keys:
                    failed = variant.FILTER is not None
                    site = records_read + 1, name, 1 + len(variant.ALT), variant.CHROM, variant.POS, failed
                    collector.add(variant, site, keys)
                else:
                    collector.skip_without_calls(name)
                records_read += 1
            collector.flush()
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # cyvcf2 raises nothing more specific
        place = f"after record {records_read}" if records_read else "at its start"
        raise InputError(f"{path}: the file is cut short or damaged {place}. {COPY_AGAIN}") from error
    return collector.finish("bcf", "BCF, known by its first bytes. Genotypes are those of the GT field.")
