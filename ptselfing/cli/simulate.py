import shlex
from dataclasses import Field
from typing import Any

import click

import ptselfing
from ptselfing.cli import options
from ptselfing.simulate.scenario import DECLARED


def _help(declared: Field[Any]) -> str:
    return "With --forward: " * (declared.metadata["section"] == "Forward") + options.help_with_default(declared)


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
    """
    from tqdm import tqdm

    with tqdm(unit=" generations" if flags["forward"] else " loci", delay=2, leave=False, disable=None) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        given = {name: value for name, value in flags.items() if value is not None}
        files, truth = ptselfing.write_simulation(progress=show, **given)

    width = max(map(len, ["population", *truth["populations"]]))
    click.echo(f"{'population':<{width}}  individuals  selfing rate  in this sample")
    for name, own in truth["populations"].items():
        rates = f"{own['parameters']['selfing_rate']:12.3f}  {own['sample_selfing_rate']:14.3f}"
        click.echo(f"{name:<{width}}  {own['individuals']:11,}  {rates}")
    popmap = f" --popmap {shlex.quote(str(files['popmap']))}" if "popmap" in files else ""
    click.echo(f"Wrote {', '.join(map(str, files.values()))}.", err=True)
    click.echo(f"To analyse: ptselfing run {shlex.quote(str(files['genotypes']))}{popmap}", err=True)
