"""Write stopped runs in today's file formats, for tests/formats. Use it once for each new format version.

From the checkout: python -m tools.format_fixture tests/formats/version-N.zip
"""

import contextlib
import json
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from ptselfing.analysis.job import run_job, with_crew
from ptselfing.analysis.population_run import Progress
from ptselfing.errors import StoppedEarly
from ptselfing.parallel.signals import StopRequest
from ptselfing.posterior.folders import summarise
from ptselfing.settings import Settings
from ptselfing.settings.file import read_settings_file, settings_template
from ptselfing.simulate.files import simulate_to_files

SAMPLING = {"chains": 2, "rungs": 2, "warmup": 30, "draws": 400, "checkpoint_every": 0.001}
RUNS = {  # the settings of `simulate`, and of the run
    "microsatellites": (
        {"individuals": 12, "loci": 20, "selfing_rate": 0.6},
        {"mating": "gynodioecy", "females": "27/221", "prior": ["tau=beta(2,8)"], "rungs": None, "warmup": 256},
    ),
    "snps": (
        {"individuals": 12, "loci": 1010, "snps": True, "selfing_rate": 0.6},
        {"mating": "hermaphrodite", "fix": ["tau=0.5"]},
    ),
    "families": (
        {"families": 6, "seeds": 4, "untyped_mothers": 0.5, "loci": 8, "zygote_selfing": 0.5, "population_size": 100},
        {"mothers": "families.vcf.gz.mothers"},
    ),
}


def write_run(name, scenario, model):
    simulate_to_files(f"{name}.vcf.gz", **scenario)
    given = {key: own for key, own in (SAMPLING | model).items() if own is not None}
    file = Path(f"{name}.toml")
    file.write_text(settings_template({"data": f"{name}.vcf.gz", "output": name, **given}))
    settings, stop = Settings(**read_settings_file(file)), StopRequest()

    def observe(event):
        if isinstance(event, Progress) and event.scans >= event.warmup + 50:
            stop.reason = "this tool"

    with contextlib.suppress(StoppedEarly):
        with_crew(lambda crew: run_job(crew, settings, None, observe, time.monotonic()), stop)
    Path(f"{name}.json").write_text(json.dumps(summarise(Path(name))))


if __name__ == "__main__":
    with (
        zipfile.ZipFile(sys.argv[1], "x", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        for name, run in RUNS.items():
            write_run(name, *run)
        for path in sorted(Path().rglob("*")):
            if path.is_file() and not path.name.startswith("lock") and "truth" not in path.name:
                archive.write(path)
