PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test lint

demo: .venv/with-fast
	$(BIN)/weakasym bounds buckley-leverett
	$(BIN)/weakasym compare buckley-leverett --cells 1024 --output demo.png
	$(BIN)/weakasym entropy buckley-leverett
	@echo "The picture is in demo.png."

test: .venv/with-fast,dev
	$(BIN)/pytest -q -n 2

lint: .venv/with-fast,dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy weakasym
	$(BIN)/lint-imports

# One stamp for each set of extras.
.venv/with-%: setup.cfg
	test -d .venv || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
