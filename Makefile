# Each target makes its own virtual environment, so Python 3.11+ and make are all that is needed.
PYTHON ?= python3
DEV := .venv
DEMO := .venv-demo
OLDEST := .venv-oldest
NEWEST := .venv-newest
PYTEST_OPTIONS := -q -n auto --maxprocesses 8 --dist worksteal

.PHONY: demo check test test-slow test-oldest test-newest lint docs notebooks wheel clean

demo: $(DEMO)/installed
	$(DEMO)/bin/ssrjax demo

# The workers fill the cores, so idle BLAS threads would only spin. Compiling is most of their work,
# and it makes many small allocations.
check test test-%: export OPENBLAS_NUM_THREADS = 1
check test test-%: export GLIBC_TUNABLES = glibc.malloc.tcache_count=4096:glibc.malloc.mxfast=0:glibc.malloc.top_pad=67108864
test: $(DEV)/installed
	$(DEV)/bin/pytest $(PYTEST_OPTIONS) -m 'not slow'

# For each edit: lint, and the tests that compile nothing once the kernel cache is filled.
CHECK_TESTS := tests/cli tests/files tests/presentation tests/test_layout.py tests/test_notation.py \
	tests/released/test_names.py tests/docs/test_reference.py \
	tests/docs/test_transcripts.py
check: lint
	$(DEV)/bin/pytest $(PYTEST_OPTIONS) -m 'not slow' $(CHECK_TESTS)

test-slow: $(DEV)/installed
	$(DEV)/bin/pytest $(PYTEST_OPTIONS) -m slow

# On the oldest libraries allowed, the tests that lean most on them.
OLDEST_TESTS := tests/datasets tests/files tests/plots tests/presentation \
	tests/cli/test_input_options.py tests/cli/test_samples.py \
	tests/inference/bayes/test_draws_summaries.py tests/study/test_workers.py \
	tests/compilation/test_cache.py tests/compilation/test_cache_second_process.py \
	tests/compilation/test_progress.py
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/pytest $(PYTEST_OPTIONS) $(OLDEST_TESTS)

# On what a new user gets, Python 3.13 and the newest JAX, the tests that lean most on JAX.
NEWEST_TESTS := tests/api/test_estimator.py tests/model/test_loglik.py tests/numerics tests/released \
	tests/compilation/test_cache.py tests/compilation/test_cache_own_family.py \
	tests/compilation/test_jax_internals.py \
	tests/compilation/test_kernel.py tests/compilation/test_settings.py
test-newest: $(NEWEST)/installed
	$(NEWEST)/bin/pytest $(PYTEST_OPTIONS) -m 'not slow' $(NEWEST_TESTS)
	$(NEWEST)/bin/pytest -q tests/compilation/test_staged.py

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports --no-logo

# Builds the manual in site/.
docs: $(DEV)/installed
	$(DEV)/bin/mkdocs build --strict

notebooks: $(DEV)/installed
	$(DEV)/bin/python notebooks/run.py

# Builds the wheel, installs it outside the checkout, and runs the demo there.
wheel: $(DEV)/installed
	set -e; scratch=$$(mktemp -d); trap 'rm -rf "$$scratch"' EXIT; \
	$(DEV)/bin/python -m build --outdir "$$scratch" . > /dev/null; \
	$(PYTHON) -m venv "$$scratch/venv"; cd "$$scratch"; \
	venv/bin/pip install -q ./*.whl; \
	venv/bin/ssrjax demo; \
	venv/bin/python -c "import ssrjax; ssrjax.datasets.fibres()"

$(DEMO)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEMO)
	$(DEMO)/bin/pip install -q -e .
	touch $@

$(DEV)/installed: pyproject.toml
	$(PYTHON) -m venv $(DEV)
	$(DEV)/bin/pip install -q -e '.[dev]'
	touch $@

$(OLDEST)/installed: pyproject.toml .ci/oldest.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(PYTHON) .ci/oldest.py > $(OLDEST)/pins.txt
	$(OLDEST)/bin/pip install -q -c $(OLDEST)/pins.txt -e '.[test]'
	touch $@

$(NEWEST)/installed: pyproject.toml
	python=$$(.ci/newest-python $(CURDIR)/$(NEWEST)-python) && "$$python" -m venv --clear $(NEWEST)
	$(NEWEST)/bin/pip install -q -e '.[test]' 'jax>=0.12'
	touch $@

clean:
	rm -rf $(DEV) $(DEMO) $(OLDEST) $(NEWEST) $(NEWEST)-python site
