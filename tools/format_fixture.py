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

import numpy as np

from ptselfing.analysis.job import run_job, with_crew
from ptselfing.analysis.population_run import Progress
from ptselfing.errors import StoppedEarly
from ptselfing.parallel.signals import StopRequest
from ptselfing.posterior.folders import summarise
from ptselfing.settings import Settings
from ptselfing.settings.file import read_settings_file, settings_template
from ptselfing.simulate.model import simulate_from_model
from ptselfing.simulate.write import write_vcf

SAMPLING = {"chains": 2, "rungs": 2, "warmup": 30, "draws": 400, "checkpoint_every": 0.001}
RUNS = {  # loci, whether they are SNPs, and the model
    "microsatellites": (20, False, {"mating": "gynodioecy", "females": "27/221", "prior": ["tau=beta(2,8)"]}),
    "snps": (1010, True, {"mating": "hermaphrodite", "fix": ["tau=0.5"]}),
}


def write_run(name, loci, snps, model):
    write_vcf(simulate_from_model(12, loci, 0.6, 2.0, np.random.default_rng(1), snps)[0], Path(f"{name}.vcf.gz"))
    file = Path(f"{name}.toml")
    file.write_text(settings_template({"data": f"{name}.vcf.gz", "output": name, **SAMPLING, **model}))
    settings, stop = Settings(**read_settings_file(file)), StopRequest()

    def observe(event):
        if isinstance(event, Progress) and event.scans >= 80:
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
            if path.is_file() and not path.name.startswith("lock"):
                archive.write(path)
