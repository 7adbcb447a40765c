PYTHON ?= python3
BIN := .venv/bin
# The tests already fill every core, where BLAS threads only get in each other's way.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal
READY := .venv/.ready

# Tests start many interpreters, and each would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-firefox test-lowest test-newest differential bench docs packages browser kernels lint

demo: kernels
	@mkdir -p out
	$(BIN)/scalarize solve plant_investment --out out/front.png --out out/front.csv --out out/front.html
	@echo "The picture is out/front.png, the report out/front.html, and the table out/front.csv."

test:
	$(MAKE) --no-print-directory -j2 $(READY) browser
	$(MAKE) --no-print-directory -j2 kernels lint
	$(PYTEST) -m "not slow"
	$(MAKE) --no-print-directory docs

test-slow: kernels
	$(PYTEST) -m slow

# Later versions of Playwright send a command that no released Firefox knows.
test-firefox: kernels browser
	$(BIN)/pip install --quiet --upgrade --target .peers/playwright playwright==1.58.0
	PYTHONPATH=.peers/playwright SCALARIZE_FIREFOX=$(or $(shell command -v firefox-esr || command -v firefox),$(error Install Firefox)) \
		$(PYTEST) tests/views/test_report.py tests/views/test_explorer.py

test-lowest test-newest:
	.ci/versions $(@:test-%=%)

differential: kernels
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python -m differential.front_ends

kernels: $(READY)
	$(BIN)/python -m scalarize_solvers.kernels

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Without a browser or axe-core, the tests of the pages skip, or in CI fail.
browser:
	@command -v chromium >/dev/null || (apt-get -qq update && apt-get -qq install -y \
		--no-install-recommends chromium fonts-dejavu-core) >/dev/null 2>&1 \
		|| echo "Chromium could not be installed."
	@test -d .peers/axe/node_modules/axe-core || npm install --silent --prefix .peers/axe axe-core@4 \
		|| echo "axe-core could not be installed."

docs: kernels .venv/.docs
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/mkdocs build --strict

.venv/.docs: $(READY)
	$(BIN)/pip install --quiet --no-compile --editable ".[docs]"
	touch $@

packages:
	.ci/packages

bench: kernels browser .peers/pyaugmecon/.ready .peers/benpy/.ready .peers/cvxcla/.ready .peers/dealib/.ready .peers/optuna/.ready
	$(BIN)/python benchmarks/large_lps.py
	$(BIN)/python benchmarks/hard_milps.py
	$(BIN)/python benchmarks/schedules.py
	$(BIN)/python benchmarks/studies.py
	$(BIN)/python benchmarks/integer_fronts.py
	$(BIN)/python benchmarks/linear_fronts.py
	$(BIN)/python benchmarks/convex_fronts.py
	$(BIN)/python benchmarks/other_solvers.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/dea.py
	$(BIN)/python benchmarks/evolution.py
	$(BIN)/python benchmarks/black_boxes.py
	$(BIN)/python benchmarks/small_budgets.py
	$(BIN)/python benchmarks/hybrids.py
	$(BIN)/python benchmarks/paper_claims.py
	$(BIN)/python benchmarks/pages.py
	$(BIN)/python benchmarks/long_runs.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/wrong_optima.py
	$(BIN)/python benchmarks/built_in_solvers.py

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@

# The peers need Python 3.12 or later. Set PEER_PYTHON if the search below finds none.
PEER_PYTHON ?= $(shell for p in python3.12 python3.13 $$(pyenv root 2>/dev/null)/versions/3.1[23]*/bin/python; \
	do $$p -c '' 2>/dev/null && echo $$p && break; done)

PEER_pyaugmecon := pyaugmecon==2.0.1 highspy pyomo
# benpy builds against GLPK: on Debian, install libglpk-dev first.
PEER_benpy := benpy==1.0.3
PEER_cvxcla := cvxcla==2.7.1
PEER_dealib := dealib==1.0.0
PEER_optuna := optuna==5.1.0 torch==2.13.0 greenlet pymoo

.peers/%/.ready:
	$(or $(PEER_PYTHON),$(error The peers need Python 3.12 or later: set PEER_PYTHON)) -m venv $(@D)
	$(@D)/bin/pip install --quiet $(PEER_$*)
	touch $@
