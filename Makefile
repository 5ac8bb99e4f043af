PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
SIM := .venv/sim
DEV := .venv/test
PORTS := rp2 esp32 stm32
STUBS_VERSION := 1.29.0.*

# The tests start hundreds of interpreters; without the cache each would compile numpy anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: sim test lint types bench study-tables fuzz clean

sim: $(SIM)/ready
	$(SIM)/$(BIN)/intakt sim

test: $(DEV)/ready
	$(MAKE) -j2 types lint
	$(DEV)/$(BIN)/pytest -n auto --dist worksteal

lint: $(DEV)/ready
	$(DEV)/$(BIN)/ruff check .
	$(DEV)/$(BIN)/ruff format --check .
	$(DEV)/$(BIN)/lint-imports

types: $(PORTS:%=types-%)
	$(DEV)/$(BIN)/mypy

types-%: $(DEV)/stubs/%/ready
	MYPYPATH=$(DEV)/stubs/$* $(DEV)/$(BIN)/mypy --config-file firmware/mypy.ini \
		--custom-typeshed-dir $(DEV)/stubs/$* --cache-dir .mypy_cache/$* firmware

bench: $(DEV)/ready
	$(DEV)/$(BIN)/python -m benchmarks $(ONLY)

study-tables: $(DEV)/ready
	$(DEV)/$(BIN)/python -m benchmarks._strategies $(ARGS)

fuzz: $(DEV)/ready
	$(DEV)/$(BIN)/uv pip install --quiet --python $(DEV) --group fuzz
	$(DEV)/$(BIN)/python -m tests.fuzz $(ONLY)

clean:
	rm -rf .venv .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache intakt-out

.PRECIOUS: .venv/%/pyvenv.cfg $(DEV)/stubs/%/ready

.venv/%/pyvenv.cfg:
	$(PYTHON) -m venv $(@D)
	$(@D)/$(BIN)/python -m pip install --quiet uv

$(SIM)/ready: pyproject.toml | $(SIM)/pyvenv.cfg
	$(SIM)/$(BIN)/uv pip install --quiet --compile-bytecode --python $(SIM) -e .
	touch $@

$(DEV)/ready: pyproject.toml | $(DEV)/pyvenv.cfg
	$(DEV)/$(BIN)/uv pip install --quiet --python $(DEV) -e ".[grids,emulator,esp32]" --group test
	touch $@

$(DEV)/stubs/%/ready: | $(DEV)/ready
	$(DEV)/$(BIN)/uv pip install --quiet --python $(DEV) --target $(@D) \
		"micropython-$*-stubs==$(STUBS_VERSION)"
	touch $@
