# Needs Python 3.11 or later; name another interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP_INSTALL := $(BIN)/python -m pip install

.PHONY: run test test-slow test-oldest test-windows lint notebooks bench reference

run: $(VENV)/installed
	$(BIN)/naadsm-dist run

# Each file stays on one process, which then sets up its fixtures only once. More threads would only compete.
test: $(VENV)/installed
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -m 'not slow' --numprocesses auto --maxprocesses 4 --dist loadfile
	@echo 'Skipped the slow tests of clusters, kills, resuming, limits and SLURM: `make test-slow` runs them.'

test-slow: $(VENV)/installed
	$(BIN)/python -m pytest -m slow

# In an environment of its own, with every dependency at its lower bound.
test-oldest:
	$(PYTHON) -m venv --clear $(VENV)-oldest
	$(VENV)-oldest/bin/python -m pip install --quiet --editable '.[test]' \
		$$(grep -v requires pyproject.toml | grep -v 'bokeh\|jupyterlab\|^dev' | grep -o '"[^" ]*>=[0-9.]*' | sed 's/"//; s/>=/==/')
	$(VENV)-oldest/bin/python -m pytest

# Windows' Python under Wine, in folders with spaces and accents. Needs root on Debian, and micromamba.
WINDOWS_TESTS := tests/platforms tests/engine/test_pinned_results.py tests/cli/test_stopping.py \
	tests/cli/test_commands.py tests/cli/test_analysis_commands.py tests/results/test_packing.py \
	tests/formats/test_ordinary_files.py tests/clusters/test_shared_disks.py \
	tests/experiment/test_small_jobs.py tests/formats/adsm/test_opening.py tests/adsm/test_results_database.py
test-windows: $(VENV)/installed
	tests/with_wine -m pytest --basetemp=temporary --durations=10 -o faulthandler_timeout=900 \
		-o faulthandler_exit_on_timeout=true $(WINDOWS_TESTS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

notebooks: $(VENV)/installed
	rm -rf notebooks/outputs
	$(BIN)/jupyter execute --timeout=600 notebooks/*.ipynb

bench: $(VENV)/installed
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/release/waiting.py
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/release/engine.py
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/tenfold.py
	$(BIN)/python benchmarks/overhead.py
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/extremes/million_units.py
	$(BIN)/python benchmarks/loading.py
	$(BIN)/python benchmarks/start_up.py
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/extremes/whole_population.py
	$(BIN)/python benchmarks/thinning.py
	$(BIN)/python benchmarks/vaccination_queue.py
	$(BIN)/python benchmarks/multihost.py
	$(BIN)/python benchmarks/regions.py
	$(BIN)/python benchmarks/response.py
	$(BIN)/python benchmarks/export_memory.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/many_points.py
	$(BIN)/python benchmarks/dispatch_rate.py
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/extremes/endemic.py
	$(BIN)/python benchmarks/analysis.py
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/intervals/outcomes.py
	PYTHONPATH=benchmarks $(BIN)/python benchmarks/intervals/stopping.py
	PYTHONPATH=tests $(BIN)/python benchmarks/intervals/decisions.py

reference: $(VENV)/installed
	$(BIN)/python docs/generate_reference.py

# An environment keeps the interpreter that it was made with: making it again with another would mix the two.
$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	[ -x $(BIN)/pip ] || $(PYTHON) -m venv $(VENV)
	$(PIP_INSTALL) --quiet --editable '.[dev]'
	touch $@
