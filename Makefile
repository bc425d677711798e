PYTHON ?= python3
WERROR ?= OFF
BIN := .venv/bin
CPP := cg_pdp/_native.cpp $(wildcard cg_pdp/*/cpp/* cg_pdp/*/*/cpp/* cg_pdp/rules/*.h)
KERNEL_TESTS ?= tests/test_native.py tests/network tests/pricing tests/master tests/bounds tests/heuristics tests/solver/test_runs.py
OLDEST ?= build/oldest
COMMA := ,

.PHONY: example test test-all test-oldest fuzz sanitize lint format setup clean

example: setup
	$(BIN)/cg-pdp solve instances/city-50.json

test: setup
	$(BIN)/pytest --numprocesses 2

test-all: setup
	$(BIN)/pytest --numprocesses 2 --all-seeds

test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/pytest --numprocesses 2

# Each ">=" in pyproject.toml becomes "==", for the build too. What those packages need in turn is as new as they allow.
$(OLDEST)/installed: pyproject.toml CMakeLists.txt $(CPP)
	$(PYTHON) -m venv $(OLDEST)
	$(OLDEST)/bin/python -c "import tomllib; \
	  file = tomllib.load(open('pyproject.toml', 'rb')); extras = file['project']['optional-dependencies']; \
	  floors = file['build-system']['requires'] + file['project']['dependencies'] + extras['all'] + extras['test']; \
	  print(*(floor.replace('>=', '==') for floor in floors), sep='\n')" > $(OLDEST)/floors.txt
	$(OLDEST)/bin/pip install --quiet --requirement $(OLDEST)/floors.txt cmake ninja
	$(OLDEST)/bin/pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

fuzz: setup
	$(BIN)/python -m tests.fuzz --seconds 600

# Without site packages set up (-S), Python takes the kernel that was built here and not the usual one.
SANITIZED = PYTHONPATH=build/$(1):$$($(BIN)/python -c "import site; print(site.getsitepackages()[0])") \
  LD_PRELOAD="$$($(CXX) -print-file-name=$(2)) $$($(CXX) -print-file-name=libstdc++.so)" \
  $(BIN)/python -S -m pytest --quiet --all-seeds --capture=sys -p no:cacheprovider

sanitize: sanitize-address sanitize-thread

sanitize-address: build/address,undefined/cg_pdp
	ASAN_OPTIONS=detect_leaks=0 $(call SANITIZED,address$(COMMA)undefined,libasan.so) $(KERNEL_TESTS)

sanitize-thread: build/thread/cg_pdp
	TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1 setarch -R env $(call SANITIZED,thread,libtsan.so) $(KERNEL_TESTS)

build/%/cg_pdp: CMakeLists.txt $(CPP) | setup
	SKBUILD_CMAKE_DEFINE=CG_PDP_SANITIZE=$* SKBUILD_INSTALL_STRIP=false \
	  $(BIN)/pip install --quiet --no-deps --upgrade --target build/$* .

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
