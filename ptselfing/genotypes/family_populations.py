"""Keep each family in one population: a seed goes with its mother."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.mothers import UNTYPED, typed_mothers
from ptselfing.genotypes.panel import UNLABELLED, Panel
from ptselfing.genotypes.wording import examples

_MOST_STRAYS = 0.1  # of the names of families; if more recur, each population numbers its own


def label_families(
    panel: Panel, labels: Sequence[str], popmap: Mapping[str, str], place: str, is_pooled: bool
) -> tuple[list[str], list[Notice]]:
    """Each individual's population, where a family's members that have none take the others'.

    `popmap` may place an untyped mother, and `place` is where the labels come from.
    """
    mothers, labels = panel.mothers or (), list(labels)
    families: dict[tuple[str, int], list[int]] = defaultdict(list)
    for seed, mother in typed_mothers(panel, place).items():
        families[mothers[seed], mother].append(seed)
    divided = []
    for (name, mother), seeds in families.items():
        hers = popmap.get(name, "") if mother == UNTYPED else labels[mother]
        stated = list(dict.fromkeys(label for label in (hers, *(labels[k] for k in seeds)) if _is_label(label)))
        if len(stated) > 1 and (_is_label(hers) or mother != UNTYPED):
            if not is_pooled:
                stray = panel.individuals[next(k for k in seeds if labels[k] == stated[1])]
                raise InputError(
                    f"{place} puts {name!r} in {stated[0]!r}, and her seed {stray!r} in {stated[1]!r}. A family "
                    "belongs to one population. Correct that; or if the labels are not populations, give --pool."
                )
        elif len(stated) > 1:
            divided.append(f"{name} in {examples(stated)}")
        if len(stated) == 1 or _is_label(hers):
            for k in seeds + [mother] * (mother != UNTYPED):
                labels[k] = labels[k] if _is_label(labels[k]) else stated[0]
    if not divided or len(divided) > max(1, _MOST_STRAYS * len(families)):
        return labels, []
    message = (
        f"In {place}, seeds in different populations name the same untyped mother, and were taken for different "
        f"families: {'; '.join(divided[:5])}{'; ...' * (len(divided) > 5)}. If they are one, correct the population."
    )
    return labels, [Notice("divided-families", message)]


def are_families(panel: Panel, labels: Sequence[str]) -> bool:
    """Whether the labels part the families, one to each, as PLINK's family ids do, or a Genepop Pop for each."""
    families = {(label, mother) for label, mother in zip(labels, panel.mothers or (), strict=True) if mother}
    return panel.format != "borice" and len(families) == len({label for label, _ in families}) > 1


def named_apart(panel: Panel, labels: Sequence[str]) -> Panel:
    """For a pool: the panel in which a name that two populations use for their adults says whose it is."""
    names, mothers = list(panel.individuals), list(panel.mothers or ())
    typed = typed_mothers(panel, "the genotypes")
    homes = [labels[k if typed.get(k, UNTYPED) == UNTYPED else typed[k]] for k in range(len(names))]
    adults = {(home, mother or name) for home, mother, name in zip(homes, mothers, names, strict=True)}
    uses = Counter(name for _, name in adults)
    for k, home in enumerate(homes):
        if uses[mothers[k] or names[k]] > 1:
            names[k], mothers[k] = f"{names[k]} ({home})", mothers[k] and f"{mothers[k]} ({home})"
    return replace(panel, individuals=names, mothers=mothers)


def _is_label(label: str) -> bool:
    return label not in ("", UNLABELLED)
