"""Write the scripts in jobs/ from the templates that `ptselfing job` fills in: python -m tools.cluster.example_jobs"""

from ptselfing.cluster.request import JobRequest
from ptselfing.cluster.script import JobScript
from tools.harness.commands import ROOT


def example_scripts():
    scripts = {}
    for scheduler in ("slurm", "pbs"):
        for array in (False, True):
            ranks, config = (1, "microsatellites.toml") if array else (32, "snps.toml")
            scripts[ROOT / "jobs" / f"{scheduler}{'-array' * array}.sh"] = JobScript(
                request=JobRequest(scheduler=scheduler, setup=("source ~/ptselfing-env/bin/activate",)),
                ranks=ranks,
                nodes=1,
                threads=1,
                megabytes=1000 if array else 10000,
                description="An example to edit; 'ptselfing job' fills one in for your data.",
                start_in="/path/to/project",
                launcher=["mpirun", "-n", str(ranks)] if ranks > 1 else [],
                program="ptselfing",
                arguments=[f"--config={config}", "--threads=1"],
                folders={name: f"results/{name}" for name in ("north", "south", "island") if array},
            ).text()
    return scripts


if __name__ == "__main__":
    for path, text in example_scripts().items():
        path.write_text(text)
