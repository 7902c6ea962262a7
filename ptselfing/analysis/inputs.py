"""The genotypes that the settings name."""

import numpy as np

from ptselfing.errors import InputError
from ptselfing.genotypes.files import open_content
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.read import read_panel
from ptselfing.model.defaults import DEFAULTS, Defaults
from ptselfing.settings import Settings


def load_panel(settings: Settings, defaults: Defaults = DEFAULTS) -> Panel:
    if settings.data is not None:
        for names in filter(None, (settings.popmap, settings.mothers, settings.keep, settings.remove)):
            with open_content(names):  # a slip in its name should not wait for a long read
                pass
        return read_panel(settings.data, settings.format, settings, defaults.keeps_haploid_contigs)
    if settings.prior_only:
        return Panel(np.zeros((1, 1), np.uint8), ["any individual"], ["any locus"])
    raise InputError("No genotype file was given. Name one, as in: ptselfing run genotypes.vcf")
