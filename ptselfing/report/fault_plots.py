"""Figures of the robust model's faulty loci."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ptselfing.posterior.faults import expected_change
from ptselfing.posterior.records import Fault
from ptselfing.report import canvas
from ptselfing.report.canvas import ROW
from ptselfing.report.panels import WIDTH, Figure
from ptselfing.report.shapes import BLUE, FAINT, GREY, INK, ORANGE
from ptselfing.report.text import fault_row

MOST_LOCI = 40
_DOT_SIZES = 6
_FULL_DOT = 0.6  # the expected loss or gain that fills a cell
_TEXT_COLUMNS = (("heterozygotes", 1.0), ("F_IS", 1.55), ("null allele", 2.35))  # and their right edges, in inches


def by_locus(faults: Sequence[Fault]) -> Figure:
    """A row each, in the order of the file: the probabilities of a loss and of a gain, and the figures beside them."""
    faults = [faults[locus] for locus in _worst([abs(expected_change(own)) for own in faults])]
    names, rows = [canvas.shorten(own["locus"]) for own in faults], np.arange(len(faults))
    height, left = ROW * len(names) + 0.1, canvas.names_margin(names)
    picture, width = Figure(height + 1.0), WIDTH - left - 2.5
    panel = picture.add_panel(left, 0.5, width, height)
    canvas.name_rows(panel, names)
    losing, faulty = np.transpose([(own["loss_probability"], own["faulty_probability"]) for own in faults])
    panel.bars(rows, 0, 1, FAINT, 0.6)
    panel.bars(rows, 0, losing, BLUE, 6, label="loses heterozygotes")
    panel.bars(rows, losing, faulty, ORANGE, 6, label="gains false ones")
    for column, (heading, edge) in enumerate(_TEXT_COLUMNS):
        panel.beside(edge, -1.4, heading, "right")
        for row, own in enumerate(faults):
            colour = INK if own["faulty_probability"] >= 0.5 else GREY
            panel.beside(edge, row, fault_row(own)[2 + column], "right", colour)
    panel.set(xlim=(0, 1), xlabel="Probability that the locus is faulty")
    panel.add_legend(0.2)  # clear of the headings
    return picture


def by_population(faults: Mapping[str, Sequence[Fault]]) -> Figure:
    """Populations in rows and loci in columns. A dot's area is the expected loss or gain."""
    loci = list(dict.fromkeys(own["locus"] for population in faults.values() for own in population))
    column = {name: index for index, name in enumerate(loci)}
    change = np.zeros((len(faults), len(loci)))
    for row, population in enumerate(faults.values()):
        change[row, [column[own["locus"]] for own in population]] = [expected_change(own) for own in population]
    shown = _worst(np.abs(change).mean(axis=0).tolist())
    change, labels = change[:, shown], [canvas.shorten(loci[index]) for index in shown]
    names = [canvas.shorten(name) for name in faults]
    height, left, bottom = ROW * len(names) + 0.1, canvas.names_margin(names), canvas.names_margin(labels)
    picture = Figure(height + bottom + 0.3)
    panel = picture.add_panel(left, bottom, min(WIDTH - left - 0.2, max(0.3 * len(labels), 3.0)), height)
    canvas.name_rows(panel, names)
    panel.bars(np.arange(len(names)), -0.5, len(labels) - 0.5, FAINT, 0.6)
    sizes = np.round(np.sqrt(np.minimum(np.abs(change) / _FULL_DOT, 1)) * _DOT_SIZES)
    widest = 68 * min(ROW, panel.width / len(labels))
    for sign, colour, label in ((-1, BLUE, "loses heterozygotes"), (1, ORANGE, "gains false ones")):
        for size in range(1, _DOT_SIZES + 1):
            rows, columns = np.nonzero((sizes == size) & (np.sign(change) == sign))
            panel.dots(columns, rows, colour, size=widest * size / _DOT_SIZES, label=label * (size == _DOT_SIZES))
    panel.x.named_ticks, panel.has_upright_ticks = dict(enumerate(labels)), True
    panel.set(xlim=(-0.5, len(labels) - 0.5))
    panel.add_legend()
    return picture


def _worst(faultiness: Sequence[float]) -> list[int]:
    """The places of the MOST_LOCI largest, in their own order."""
    return sorted(np.argsort(np.negative(faultiness), kind="stable")[:MOST_LOCI].tolist())
