"""Numba's cache of the kernels. A small kernel in a copy of the package stands in for ours."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import scalarize_solvers

KERNEL = """
from scalarize_solvers import jit
from scalarize_solvers.tolerances import ROW
import only_on_the_users_path


@jit.entry
def run():
    return ROW


def signature():
    return ()
"""
LOAD = "from scalarize_solvers.kernels import Kernel; kernel = Kernel('small', 'it')\n"


@pytest.fixture
def python(tmp_path):
    source, copy = Path(scalarize_solvers.__file__).parent, tmp_path / "code" / "scalarize_solvers"
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "small").mkdir()
    (copy / "small" / "kernel.py").write_text(KERNEL)
    kernels = (copy / "kernels.py").read_text()
    (copy / "kernels.py").write_text(kernels.replace('"integer", "the', '"small", "the'))
    (tmp_path / "only_on_the_users_path.py").touch()
    paths = os.pathsep.join(map(str, [copy.parent, tmp_path]))

    def run(code):
        env = os.environ | {"PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(
            [sys.executable, "-P", "-c", LOAD + code], env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    return run


def test_an_edit_to_an_imported_constant_rebuilds_the_kernel(python, tmp_path):
    assert python("print(kernel.load().run())") == "1e-07"
    file = tmp_path / "code" / "scalarize_solvers" / "tolerances.py"
    file.write_text(file.read_text().replace("\nROW = 1e-7", "\nROW = 0.125"))
    assert python("print(kernel.load().run())") == "0.125"


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_truncated_cache_is_rebuilt(ending, python, tmp_path):
    python("kernel.load()")
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[:40])
    assert python("print(kernel.load().run())") == "1e-07" and file.stat().st_size > 40


def test_the_background_compiler_keeps_the_users_path(python):
    code = """
from scalarize_solvers.backend import Deadline
print(kernel.if_worthwhile(Deadline(), urgent=True), kernel.compiler.wait())
print(kernel.if_worthwhile(Deadline(), urgent=True).run())
"""
    assert python(code).split() == ["None", "0", "1e-07"]


def test_without_a_jit():
    code = """
import numpy as np, scalarize as sz
from scalarize_solvers import kernels
kernels._PATIENCE = 0
for method, integer in ("walk", False), (None, True):
    problem = sz.Problem.from_matrices(np.eye(3), np.ones((1, 3)), 1, integer=integer, upper=1)
    front = sz.pareto(problem, method, workers=1)
    print(front.status, len(front))
"""
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["complete", "3"] * 2, "")
