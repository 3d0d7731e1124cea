PYTHON ?= python3
BIN := .venv/bin
# For PDF, and for GOST signatures.
PACKAGES := libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 openssl libengine-gost-openssl
TEST_PACKAGES := chromium-headless-shell git postgresql redis-server
# For the oldest Python: Debian 12 has 3.11.2, on which Redis needs one more package.
COMPILE := uv pip compile --quiet --no-header --no-annotate --python-version 3.11.0
CATALOGUE := recon/locale/ru/LC_MESSAGES/recon.po

# Without cached bytecode every process that a test starts takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test quick lowest lint bench install install-dev pins messages

# Status 1 means that discrepancies were found, as they should be in the example.
EXAMPLE := recon compare examples/manager.csv examples/depository.csv --rules examples/rules.toml \
	--market examples/market.csv --detected-on 2026-03-13 --details examples/details.toml \
	--act out/act.pdf --xlsx out/findings.xlsx || [ $$? -eq 1 ]

demo: install
	$(BIN)/$(EXAMPLE)
	$(BIN)/recon demo

test: install-dev
	@sh scripts/debian-packages.sh $(TEST_PACKAGES)
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder

# Lint, and the tests that need no server or browser.
quick: lint
	$(BIN)/pytest -q -n 2 $(addprefix tests/,core intake checking recalc documents test_*.py)

# The main job with every dependency at its lower bound. Needs uv.
lowest:
	uv venv --quiet --clear .venv/lowest
	$(COMPILE) --resolution lowest-direct pyproject.toml | uv pip sync --quiet -p .venv/lowest -
	uv pip install --quiet -p .venv/lowest --no-deps -e .
	.venv/lowest/bin/$(EXAMPLE)

lint: install-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# ONLY names some of them: make bench ONLY="peer acts"
bench: install .venv/peer/installed
	@sh scripts/debian-packages.sh postgresql redis-server
	$(BIN)/python -m benchmarks $(ONLY)

# Kept apart, since DeepDiff imports Polars and pandas wherever it finds them.
.venv/peer/installed: benchmarks/requirements.txt | $(BIN)/pip
	$(PYTHON) -m venv .venv/peer
	.venv/peer/bin/pip install --quiet --no-deps -r benchmarks/requirements.txt
	@touch $@

install: .venv/installed
	@sh scripts/debian-packages.sh $(PACKAGES)

install-dev: install .venv/installed-dev

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh scripts/debian-packages.sh python3-venv
	$(PYTHON) -m venv .venv

.venv/installed: requirements.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-deps --no-compile -r requirements.txt
	$(BIN)/pip install --quiet --no-deps -e .
	@$(BIN)/python -m compileall -qq -j 0 .venv/lib recon workers || true
	@touch $@

.venv/installed-dev: requirements-dev.txt | .venv/installed
	$(BIN)/pip install --quiet --no-deps --no-compile -r requirements-dev.txt
	@touch $@

# Needs uv.
pins:
	$(COMPILE) pyproject.toml -o requirements.txt
	$(COMPILE) pyproject.toml --extra dev \
		-c requirements.txt -o requirements-dev.txt
	printf 'datacompy\nfastexcel\n' | $(COMPILE) - -o benchmarks/requirements.txt

messages: install
	$(BIN)/pybabel -q extract -F pyproject.toml -k later --no-location --sort-output \
		--project recon -o .venv/recon.pot recon workers templates
	$(BIN)/pybabel -q update -i .venv/recon.pot -o $(CATALOGUE) -l ru --width 100 \
		--no-fuzzy-matching --ignore-obsolete --ignore-pot-creation-date
