# Each target sets up what it needs in .venv. Only Python 3.11 or later is assumed.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable

.PHONY: demo test lint clean

demo: $(VENV)/.has-plot
	$(BIN)/refleb joint examples/seattle-weather.csv -x date -f temp_max -f precipitation -n 12 --digits 30 --plot demo.png
	@echo "The figure is in demo.png."

test: $(VENV)/.has-test
	$(BIN)/python -m compileall -q refleb
	$(BIN)/python -m pytest -n 2

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf $(VENV) .hypothesis .mypy_cache .pytest_cache .ruff_cache build dist demo.png

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("refleb needs Python 3.11 or later: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-plot: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[plot]'
	touch $@

$(VENV)/.has-test: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[test]'
	touch $@ $(VENV)/.has-plot

$(VENV)/.has-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[dev]'
	touch $@ $(VENV)/.has-test $(VENV)/.has-plot
