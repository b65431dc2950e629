PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
MINUTES ?= 10

.PHONY: demo test test-all soak lint docs

demo: .venv/with-fast
	$(BIN)/weakasym bounds buckley-leverett
	$(BIN)/weakasym compare buckley-leverett --cells 1024 --output demo.png
	$(BIN)/weakasym entropy buckley-leverett
	@echo "The picture is in demo.png."

test: .venv/with-fast,dev
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

test-all: .venv/with-fast,dev
	$(BIN)/pytest -q -n 2 --dist worksteal

soak: .venv/with-fast,dev
	cd tests && ../$(BIN)/python -m matrix.soak $(MINUTES)

lint: .venv/with-fast,dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy weakasym
	$(BIN)/lint-imports

# The site is rebuilt whole, so that no warning hides in a cached page.
docs: .venv/with-fast,docs
	rm -rf build/site docs/examples
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site
	@echo "Open build/site/index.html."

# One stamp for each set of extras.
.venv/with-%: setup.cfg
	test -d .venv || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
