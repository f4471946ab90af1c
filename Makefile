PYTHON ?= python3
VENV ?= .venv
OUT ?= dist
BIN := $(VENV)/bin
READY := $(VENV)/ready
# The linter of the page's JavaScript. It is one program that depends on nothing, so this pins all of it.
BIOME := @biomejs/biome@2.6.11

.PHONY: train demo ward-demo test lint soak coverage image test-install test-image test-arm

demo: $(READY)
	$(BIN)/pulsebox run --source demo --state-dir .demo --set display.driver=png --set display.path=.demo/screen.png

ward-demo: $(READY)
	$(BIN)/pulsebox listen --demo --web

# Many tests spend their time waiting for a box or a browser, so two cores have room for three.
test: $(READY)
	$(BIN)/pytest -n 3 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes $(BIOME) lint --error-on-warnings

soak: $(READY)
	$(BIN)/pytest tests/soak -o 'python_files=soak_*.py' --timeout=0 -rP

# Commands that the tests start are counted too. This takes about twice as long as `make test`.
coverage: $(READY)
	$(BIN)/pytest -n 2 --cov --cov-report=term:skip-covered --cov-report=html:build/coverage

train: $(READY)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[train]'
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m training

# These four need root. docs/install.md describes them.
image:
	hw/image/build "$(BASE)" "$(OUT)"

test-install:
	tests/install/run

test-image:
	tests/install/image

test-arm:
	tests/install/arm $(TESTS)

# The camera tests run picamera2's own code. It is kept off the import path, where it would hide the fact
# that this machine has no Pi camera.
$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	$(BIN)/pip install --quiet --constraint constraints.txt --upgrade --no-deps --target $(VENV)/picamera2 picamera2
	touch $@
