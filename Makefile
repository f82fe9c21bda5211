# Each target makes its own virtual environment, so Python 3.11+ and make are all that is needed.
PYTHON ?= python3
DEV := .venv
DEMO := .venv-demo

.PHONY: demo test test-slow lint notebooks wheel clean

demo: $(DEMO)/installed
	$(DEMO)/bin/ssrjax demo

# The workers fill the cores, so idle BLAS threads would only spin. Compiling is most of their work,
# and it makes many small allocations.
test test-slow: export OPENBLAS_NUM_THREADS = 1
test test-slow: export GLIBC_TUNABLES = glibc.malloc.tcache_count=4096:glibc.malloc.mxfast=0:glibc.malloc.top_pad=67108864
test: $(DEV)/installed
	$(DEV)/bin/pytest -q -n auto --maxprocesses 8 --dist worksteal -m 'not slow'

test-slow: $(DEV)/installed
	$(DEV)/bin/pytest -q -n auto --maxprocesses 8 --dist worksteal -m slow

lint: $(DEV)/installed
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy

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

clean:
	rm -rf $(DEV) $(DEMO)
