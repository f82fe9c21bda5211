# Each target makes its own virtual environment, so Python 3.11+ and make are all that is needed.
PYTHON ?= python3
DEV := .venv
DEMO := .venv-demo
OLDEST := .venv-oldest
PYTEST_OPTIONS := -q -n auto --maxprocesses 8 --dist worksteal

.PHONY: demo test test-slow test-oldest lint docs notebooks wheel clean

demo: $(DEMO)/installed
	$(DEMO)/bin/ssrjax demo

# The workers fill the cores, so idle BLAS threads would only spin. Compiling is most of their work,
# and it makes many small allocations.
test test-slow test-oldest: export OPENBLAS_NUM_THREADS = 1
test test-slow test-oldest: export GLIBC_TUNABLES = glibc.malloc.tcache_count=4096:glibc.malloc.mxfast=0:glibc.malloc.top_pad=67108864
test: $(DEV)/installed
	$(DEV)/bin/pytest $(PYTEST_OPTIONS) -m 'not slow'

test-slow: $(DEV)/installed
	$(DEV)/bin/pytest $(PYTEST_OPTIONS) -m slow

# On the oldest libraries allowed, the tests that lean most on them.
OLDEST_TESTS := tests/datasets tests/files tests/plots tests/report tests/bayes/test_summaries.py \
	tests/core/test_cache.py tests/study/test_workers.py \
	tests/environment/test_compiling_notice.py tests/environment/test_second_process.py
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/pytest $(PYTEST_OPTIONS) $(OLDEST_TESTS)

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

clean:
	rm -rf $(DEV) $(DEMO) $(OLDEST) site
