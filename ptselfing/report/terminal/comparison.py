"""What `ptselfing compare` prints."""

from typing import Any

from ptselfing.report.terminal.layout import paragraph, table
from ptselfing.report.text import printable


def comparison_text(comparison: dict[str, Any]) -> str:
    parts = []
    for name, runs in comparison["populations"].items():
        rows = [[f"Population {printable(name)}", "log evidence", "Bayes factor", "its log10", "converged"]]
        for run in runs:
            log10 = run["log10_bayes_factor"]
            rows.append(
                [
                    printable(run["run"]),
                    _with_error(run["log_evidence"], run["log_evidence_mcse"]),
                    f"{10**log10:.3g}" if abs(log10) < 300 else f"1e{log10:+.0f}",
                    "-" if run is runs[0] else _with_error(log10, run["log10_bayes_factor_mcse"]),
                    "yes" if run["converged"] else "NO",
                ]
            )
        parts.append("\n".join(table(rows)))
    closing = "A Bayes factor above 1 favours that run over the first. Errors are Monte Carlo standard errors."
    if any(run["log10_bayes_factor_mcse"] is None for runs in comparison["populations"].values() for run in runs):
        closing += " A value marked as a bound favours the robust model at least that much."
    if left := comparison["not_in_every_run"]:
        closing += f" Left out, as not in every run: {', '.join(left)}."
    return "\n\n".join([*parts, paragraph(printable(closing))])


def _with_error(value: float, error: float | None) -> str:
    return f"{value:.2f} (bound)" if error is None else f"{value:.2f} +/- {error:.2f}"
