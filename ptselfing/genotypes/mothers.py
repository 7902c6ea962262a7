"""Give a panel its families, and refuse or question those that cannot be meant."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ptselfing.errors import InputError, Notice
from ptselfing.genotypes.name_lists import read_mothers
from ptselfing.genotypes.panel import Panel
from ptselfing.genotypes.wording import counted, examples

UNTYPED = -1
LOOKS_LIKE_FAMILIES = "seeds-of-families"
_NO_MOTHER = re.compile(r"|(0|-9|-1)(\.0)?|[-.?*]+|#?n/?a|nan|none|null|unknown|adult", re.IGNORECASE)


def mother_named(cell: str) -> str:
    """A cell's name of a mother, or "" if it marks an adult."""
    return "" if _NO_MOTHER.fullmatch(cell.strip()) else cell.strip()


def looks_like_families(evidence: str, remedy: str) -> Notice:
    message = (
        f"{evidence} If these are seeds of known mothers, they are not unrelated adults, and the estimate would be "
        f"neither their rate nor the adults'. {remedy}"
    )
    return Notice(LOOKS_LIKE_FAMILIES, message)


def with_mothers_from(path: Path, panel: Panel, data: str, encoding: str | None) -> Panel:
    """The panel with the families of a --mothers file."""
    individuals = [name.strip() for name in panel.individuals]
    listed = {seed: mother_named(cell) for seed, cell in read_mothers(path, individuals, encoding).items()}
    rows = Counter(individuals)
    if repeated := [seed for seed, mother in listed.items() if mother and rows[seed] > 1]:
        raise InputError(
            f"{data} has {rows[repeated[0]]:,} individuals named {repeated[0]!r}, so {path} cannot tell them apart. "
            "Give each a name of its own. If a column of the table names the mothers, use --mother-column instead."
        )
    notices = [notice for notice in panel.notices if notice.code != LOOKS_LIKE_FAMILIES]
    if absent := [seed for seed, mother in listed.items() if mother and seed not in rows]:
        message = f"{path} lists {counted(len(absent), 'seed')} with no genotypes in {data} ({examples(absent)})."
        if rows.keys() - listed.keys() - set(listed.values()):
            advice = "Check their spelling: a seed that is named otherwise there counts as an adult."
            notices.append(Notice("mothers", f"{message} {advice}"))
        else:
            notices.append(Notice("untyped-seeds", message))
    panel = replace(panel, mothers=[listed.get(name, "") for name in individuals], notices=tuple(notices))
    return with_checked_families(panel, str(path))


def with_checked_families(panel: Panel, place: str) -> Panel:
    """`place` is where the mothers were named, for messages."""
    names = [name.strip() for name in panel.individuals]
    panel = _without_generations(
        replace(panel, individuals=names, mothers=_as_named(panel.mothers or (), names)), place
    )
    if not any(panel.mothers or ()):
        raise InputError(f"{place}: no individual has a mother, so there are no families. Name each seed's mother.")
    notices = _question_untyped(panel, typed_mothers(panel, place), place)
    return replace(panel, notices=(*panel.notices, *notices))


def typed_mothers(panel: Panel, place: str) -> dict[int, int]:
    """For each seed's index, its mother's, or UNTYPED.

    Where the populations use the same names over again, a seed's mother is sought in its own population alone.
    """
    labels, mothers = _labels(panel), panel.mothers or ()
    adults: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for k, mother in enumerate(mothers):
        if not mother:
            adults[panel.individuals[k]][labels[k]].append(k)
    reuses_names = panel.format == "borice" or any(len(by_label) > 1 for by_label in adults.values())
    found = {}
    for k, mother in enumerate(mothers):
        if mother:
            named = adults.get(mother, {})
            candidates = named.get(labels[k], []) if reuses_names else next(iter(named.values()), [])
            if len(candidates) > 1:
                raise InputError(
                    f"{place}: {len(candidates):,} adults are named {mother!r}, so the mother of "
                    f"{panel.individuals[k]!r} is unclear. Keep one of them, or give each a name of its own."
                )
            found[k] = candidates[0] if candidates else UNTYPED
    return found


def _as_named(mothers: Sequence[str], individuals: Sequence[str]) -> list[str]:
    """pandas writes 12 as 12.0 in a column with gaps, as that of the mothers has."""
    named = set(mothers) - {""}
    if named.isdisjoint(individuals) and all(re.fullmatch(r"[0-9]+\.0", name) for name in named):
        return [name.removesuffix(".0") for name in mothers]
    return list(mothers)


def _labels(panel: Panel) -> Sequence[str]:
    return panel.populations or [""] * panel.n_individuals


def _without_generations(panel: Panel, place: str) -> Panel:
    """One who is given as her own mother is the family's mother. One who is both seed and mother is refused."""
    names = list(zip(_labels(panel), panel.individuals, strict=True))
    mothers = list(zip(_labels(panel), panel.mothers or (), strict=True))
    rows, named = Counter(names), set(mothers)
    twofold = [k for k, name in enumerate(names) if mothers[k][1] and name in named and rows[name] == 1]
    if not (others := [k for k in twofold if names[k] != mothers[k]]):
        own = set(twofold)
        return replace(panel, mothers=["" if k in own else mother for k, (_, mother) in enumerate(mothers)])
    if all(mother.isdigit() for _, mother in mothers):  # seeds and families are numbered apart, each from 1
        return panel
    name, mother = names[others[0]][1], mothers[others[0]][1]
    more = f" So are {len(others) - 1:,} more." * (len(others) > 1)
    raise InputError(
        f"{place}: {name!r} is both a seed, of {mother!r}, and a mother.{more} The model has two generations, adults "
        "and their seeds. If she is an adult, leave her own mother blank; if they are two plants, rename one."
    )


def _question_untyped(panel: Panel, typed: dict[int, int], place: str) -> Iterator[Notice]:
    mothers, labels = panel.mothers or (), _labels(panel)
    seeds = Counter((labels[k], mothers[k]) for k, mother in typed.items() if mother == UNTYPED)
    untyped, n_typed = list(dict.fromkeys(name for _, name in seeds)), len(set(typed.values()) - {UNTYPED})
    adults = [name for name, mother in zip(panel.individuals, mothers, strict=True) if not mother]
    spellings = {_spelling(name): name for name in adults}
    exact = set(adults)
    alike = [
        f"{name!r} and {other!r}"
        for name in untyped
        if name not in exact and (other := spellings.setdefault(_spelling(name), name)) != name
    ]
    if alike:
        message = (
            f"In {place}, these differ only in case, marks or zeros, and were taken for different plants: "
            f"{examples(alike)}. If a mother's name is mistyped, spell it as the other."
        )
        yield Notice("mothers", message)
    elif adults and not n_typed:
        message = (
            f"None of the mothers in {place} ({examples(untyped)}) is among the {counted(len(adults), 'adult')} "
            f"({examples(adults)}), so all count as untyped. If they were genotyped, spell their names alike."
        )
        yield Notice("mothers", message)
    elif untyped and n_typed:
        message = (
            f"Of {len(seeds) + n_typed:,} mothers, {len(seeds):,} {'has' if len(seeds) == 1 else 'have'} no genotypes "
            f"({examples(untyped)}), and will be inferred from the seeds. If they were genotyped, check their spelling."
        )
        yield Notice("untyped-mothers", message)
    if not n_typed and max(seeds.values()) == 1:
        message = (
            f"In {place}, no two seeds have the same mother, and no mother is genotyped, so selfed seeds can hardly "
            "be told from outcrossed ones. Check that it names the mothers, and not the seeds."
        )
        yield Notice("mothers", message)


def _spelling(name: str) -> tuple[str, ...]:
    """The same for Tree_07 and tree7, but not for 1.12 and 11.2."""
    return tuple(part.lstrip("0") for part in re.findall(r"[0-9]+|[^\W\d_]+", name.casefold()))
