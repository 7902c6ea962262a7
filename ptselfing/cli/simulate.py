import shlex
from dataclasses import Field
from typing import Any

import click

import ptselfing
from ptselfing.cli import options
from ptselfing.simulate.scenario import DECLARED


def _help(declared: Field[Any]) -> str:
    needs = {"Forward": "With --forward: ", "Families": "With --families: "}
    return needs.get(declared.metadata["section"], "") + options.help_with_default(declared)


@click.command()
@click.option(
    "-o",
    "--output",
    default="simulated.vcf",
    metavar="FILE",
    show_default=True,
    help="The genotypes: .vcf, .phase or .gen (Genepop), with .gz to compress. The truth goes to FILE.truth.json.",
)
@click.option("--overwrite", is_flag=True, help="Replace those files if they exist.")
@click.option("--seed", default="1", metavar="N", show_default=True, help="The same seed gives the same sample.")
@click.option("--forward", is_flag=True, help="Simulate a whole population forward in time, not the model.")
@options.declared_options(DECLARED.values(), _help)
def simulate(**flags: Any) -> None:
    """Make genotypes with a known selfing rate, to try a study's design or an analysis.

    \b
    Examples:
      ptselfing simulate -o trial.vcf --individuals 30 --loci 12 --selfing-rate 0.8
      ptselfing simulate -o snps.vcf.gz --snps --loci 5000 --chromosomes 8 --missing 0.1
      ptselfing simulate -o fish.gen --forward --mating androdioecy --zygote-selfing 0.9 --p-male 0.05
      ptselfing simulate -o seeds.vcf --families 30 --seeds 8 --loci 10 --zygote-selfing 0.5 --tau 0.3
    """
    from tqdm import tqdm

    counts_generations = not flags["snps"] and (flags["forward"] or flags["families"])
    with tqdm(unit=" generations" if counts_generations else " loci", delay=2, leave=False, disable=None) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        given = {name: value for name, value in flags.items() if value is not None}
        files, truth = ptselfing.write_simulation(progress=show, **given)

    click.echo("\n".join(_generations_table(truth) if "families" in truth else _populations_table(truth)))
    lists = "".join(f" --{name} {shlex.quote(str(files[name]))}" for name in ("popmap", "mothers") if name in files)
    click.echo(f"Wrote {', '.join(map(str, files.values()))}.", err=True)
    click.echo(f"To analyse: ptselfing run {shlex.quote(str(files['genotypes']))}{lists}", err=True)


def _populations_table(truth: dict[str, Any]) -> list[str]:
    rows = {
        name: (own["individuals"], own["parameters"]["selfing_rate"], own["sample_selfing_rate"])
        for name, own in truth["populations"].items()
    }
    return _table("population", rows)


def _generations_table(truth: dict[str, Any]) -> list[str]:
    own, mothers = truth["populations"]["all"], truth["individuals"]["mother"]
    adults = mothers.count("") + truth["families"]["typed"].count(False)
    rows = {
        "seeds": (sum(map(bool, mothers)), own["parameters"]["zygote_selfing"], own["sample_zygote_selfing"]),
        "adults": (adults, own["parameters"]["selfing_rate"], own["sample_selfing_rate"]),
    }
    return _table("generation", rows)


def _table(heading: str, rows: dict[str, tuple[int, float, float]]) -> list[str]:
    width = max(map(len, [heading, *rows]))
    lines = [f"{name:<{width}}  {size:11,}  {rate:12.3f}  {own:14.3f}" for name, (size, rate, own) in rows.items()]
    return [f"{heading:<{width}}  individuals  selfing rate  in this sample", *lines]
