PYTHON ?= python3
WERROR ?= OFF
BIN := .venv/bin
CPP := cg_pdp/_native.cpp $(wildcard cg_pdp/*/cpp/*)

.PHONY: example test lint format setup clean

example: setup
	$(BIN)/cg-pdp solve instances/city-50.json

test: setup
	$(BIN)/pytest --numprocesses 2

lint: .venv/linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP)

format: .venv/linters
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	$(BIN)/clang-format -i $(CPP)

setup: .venv/installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml CMakeLists.txt $(CPP) | $(BIN)/pip
	SKBUILD_CMAKE_DEFINE=CG_PDP_WERROR=$(WERROR) $(BIN)/pip install --quiet --editable ".[all,test]"
	touch $@

.venv/linters: pyproject.toml | setup
	$(BIN)/python -c "import tomllib; \
	  print(*tomllib.load(open('pyproject.toml', 'rb'))['project']['optional-dependencies']['lint'])" \
	  | xargs $(BIN)/pip install --quiet
	touch $@

clean:
	rm -rf .venv build dist
