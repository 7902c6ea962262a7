"""CPU time of each text reader as loci and then individuals grow: python -m tools.benchmarks.reading_speed"""

import tempfile
import time
from pathlib import Path

from ptselfing.genotypes.read import read_panel
from tools.harness.text_formats import WRITERS, random_truth

FORMS = (
    *("genepop", "fstat", "structure", "structure-one-row", "genalex", "arlequin", "phase", "fastphase", "ped"),
    *("dart-one-row", "dart-two-rows", "two-columns", "slashes", "dosages"),
)
SIZES = ((100, 2_000), (100, 16_000), (800, 2_000))  # individuals, loci


def main() -> None:
    truths = [random_truth(1, snps=True, individuals=individuals, loci=loci) for individuals, loci in SIZES]
    print("| ns a genotype |", " | ".join(f"{individuals:,} × {loci:,}" for individuals, loci in SIZES), "|")
    print("| --- " * (1 + len(SIZES)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "genotypes"
        for form in FORMS:
            costs = []
            for truth in truths:
                path.write_text(WRITERS[form][2](truth))
                start = time.process_time()
                panel = read_panel(path)
                costs.append(1e9 * (time.process_time() - start) / panel.calls.size)
                assert panel.calls.T.shape == truth.genes.shape[:2]
            print(f"| {form} |", " | ".join(f"{cost:.0f}" for cost in costs), "|", flush=True)


if __name__ == "__main__":
    main()
