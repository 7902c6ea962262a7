"""What `ptselfing status` prints."""

from typing import Any

from ptselfing.report.terminal.layout import paragraph, table
from ptselfing.report.text import printable


def status_text(status: dict[str, Any]) -> str:
    parts = list(map(_folder_text, status["folders"]))
    if names := status["tasks_not_started"]:
        advice = "If their tasks are not in the queue, submit the script again."
        parts.append(paragraph(printable(f"The array job is NOT FINISHED. Not started: {', '.join(names)}. {advice}")))
    return "\n\n".join(parts)


def _folder_text(folder: dict[str, Any]) -> str:
    state = {"finished": "finished.", "stopped": "stopped; no job is running. The same command resumes it."}
    if job := folder["job"]:
        number = f"job {job['number']}, " if job["number"] else ""
        state["running"] = f"running ({number}process {job['process']} on {job['host']})."
    rows = [["Population", "stage", "draws a chain", "effective draws", "R-hat", "converged", "last checkpoint"]]
    rows += [_row(name, found) for name, found in folder["populations"].items()]
    notes = [
        f"{name} has not converged: {found['waiting_for']}."
        for name, found in folder["populations"].items()
        if found["waiting_for"]
    ]
    notes += [f"Skipped {name}: {reason}" for name, reason in folder["skipped"].items()]
    notes += folder["damaged"].values()
    heading = printable(f"{folder['folder']}: {state[folder['state']]}")
    return "\n".join([heading, *(table(rows) if len(rows) > 1 else []), *map(paragraph, map(printable, notes))])


def _row(name: str, found: dict[str, Any]) -> list[str]:
    if found["stage"] == "damaged":
        return [printable(name), "DAMAGED", *["-"] * 5]
    done, wanted = found["draws"], found["draws_wanted"]
    if found["stage"] == "warm-up":
        done, wanted = found["warmup_done"], found["warmup"]
    return [
        printable(name),
        found["stage"],
        f"{done:,} of {wanted:,}" if wanted and found["stage"] != "finished" else f"{done:,}",
        "-" if found["ess"] is None else f"{int(found['ess']):,}",
        "-" if found["rhat"] is None else f"{found['rhat']:.3f}",
        "yes" if found["converged"] else "no",
        f"{_in_words(found['checkpoint']['age_seconds'])} ago" if found["checkpoint"] else "none",
    ]


def _in_words(seconds: float) -> str:
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s"
