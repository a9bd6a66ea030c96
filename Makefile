PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/.base
	@state=$$(mktemp -d); trap 'rm -rf "$$state"' EXIT; \
	$(BIN)/sunlift run hillside-hydro --sim --speed 600 --start 2026-03-20T00:00:00Z --set state.dir="$$state"

test: lint
	scripts/test-tools.sh
	$(BIN)/pytest -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	scripts/make-venv.sh $(PYTHON)

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.base
