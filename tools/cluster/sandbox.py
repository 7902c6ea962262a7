"""For the tools that start daemons, mount disks or make hosts: a private world that vanishes with the tool."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from tools.harness.commands import ROOT

_INSIDE = "PTSELFING_TOOL_IS_ISOLATED"


def isolate(module):
    """Run the tool again with its own processes, mounts, host name and network, which has only loopback. Needs root."""
    if _INSIDE not in os.environ:
        namespaces = ["--pid", "--fork", "--kill-child", "--mount-proc", "--net", "--uts"]
        command = ["unshare", *namespaces, sys.executable, "-m", module, *sys.argv[1:]]
        sys.exit(subprocess.run(command, env=os.environ | {_INSIDE: "1"}, cwd=ROOT).returncode)
    shell("ip", "link", "set", "lo", "up")
    shell("mount", "-t", "tmpfs", "none", "/run")


def shell(*command, check=True, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, stdin=subprocess.DEVNULL, **options)
    if check and done.returncode:
        raise RuntimeError(f"{command} gave {done.returncode}: {done.stderr}")
    return done.stdout.strip()


def freeze_package(folder):
    """Make every later command run a copy of the package, so that edits to the checkout cannot change the draws.

    With PYTHONPATH already set to such a copy, that one is used, and need not be compiled again.
    """
    if "PYTHONPATH" not in os.environ:
        shutil.copytree(ROOT / "ptselfing", Path(folder) / "frozen" / "ptselfing")
        os.environ["PYTHONPATH"] = str(Path(folder) / "frozen")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
