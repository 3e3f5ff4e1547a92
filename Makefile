PYTHON ?= python3
BIN := .venv/bin
# pipelines/ is installed as psha.pipelines, and only there can its types and imports be followed.
LAYOUT := .venv/layout

.PHONY: run test lint

run: .venv/installed
	@$(BIN)/psha run

test: .venv/installed .venv/oldest-duckdb
	$(BIN)/pytest -n 2 --dist loadgroup

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf $(LAYOUT)/* && mkdir -p $(LAYOUT)
	cp -R psha scripts benchmarks setup.py pyproject.toml $(LAYOUT) && cp -R pipelines $(LAYOUT)/psha
	cd $(LAYOUT) && ../bin/mypy && ../bin/lint-imports

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	@touch $@

# A test reads the database with the oldest DuckDB that the manual promises.
.venv/oldest-duckdb: | .venv/installed
	$(BIN)/pip install --quiet --no-deps --target $@ "duckdb==1.4.*"
