"""CPU time and memory of each text reader, on a wide and a tall panel: python -m tools.benchmarks.reading_speed"""

import re
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from ptselfing.genotypes.read import read_panel
from tools.harness.text_formats import WRITERS, random_truth

FORMS = (
    *("genepop", "fstat", "structure", "structure-one-row", "genalex", "arlequin", "phase", "fastphase", "ped"),
    *("dart-one-row", "dart-two-rows", "two-columns", "slashes", "dosages"),
)
SIZES = ((100, 16_000), (800, 2_000))  # individuals, loci


def kilobytes(field):
    return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])


def cost(path):
    """Nanoseconds and peak bytes a genotype. It needs a fresh process, whose peak is the reader's."""
    memory, start = kilobytes("VmRSS"), time.process_time()
    calls = read_panel(path).calls
    return 1e9 * (time.process_time() - start) / calls.size, 1024 * (kilobytes("VmHWM") - memory) / calls.size


def main() -> None:
    truths = [random_truth(1, snps=True, individuals=individuals, loci=loci) for individuals, loci in SIZES]
    print("| Form |", " | ".join(f"{individuals:,} × {loci:,}" for individuals, loci in SIZES), "|")
    print("| --- " * (1 + len(SIZES)) + "|")
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder) / "genotypes"
        for form in FORMS:
            costs = []
            for truth in truths:
                path.write_text(WRITERS[form][2](truth))
                costs.append("{:.0f} ns, {:.0f} B".format(*pool.submit(cost, path).result()))
            print(f"| {form} |", " | ".join(costs), "|", flush=True)


if __name__ == "__main__":
    main()
