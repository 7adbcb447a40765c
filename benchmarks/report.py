"""What the benchmark scripts share: paths, table rows and the choice of sections."""

import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
COMMAND = Path(sys.executable).with_name("scalarize")


def row(*cells: object) -> None:
    texts = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def peak_megabytes(*call: Any) -> int:
    # A fresh parent, since the peak covers all children and starts from the parent's own.
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", script, *call]).split()[-1]) // 1024


def stay_on_one_core() -> None:
    """BLAS counts its cores on import, so the script starts again on one."""
    if len(cores := os.sched_getaffinity(0)) > 1:
        os.sched_setaffinity(0, {min(cores)})
        os.execv(sys.executable, [sys.executable, *sys.argv])


def run_sections(*sections: Callable[[], None], needs_data: bool = True) -> None:
    """Those named on the command line, or else all."""
    if needs_data and not DATA.is_dir():
        sys.exit("The published instances are not in ../shared/data.")
    named = {section.__name__: section for section in sections}
    for title in sys.argv[1:] or named:
        print(f"\n{title} (times in seconds)")
        named[title]()
