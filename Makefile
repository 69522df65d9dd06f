# docs/development.md describes these targets.

PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
# RACE=1 runs the Go tests under the race detector.
RACE ?=
# How long `make fuzz` runs each target.
FUZZTIME ?= 2m
# MODELS=no leaves out ONNX Runtime, which the cloud's models need.
MODELS ?= yes
# The cloud's model that `make train` trains; without one, the edge's network.
MODEL :=

INFLUXD_VERSION := v1.8.10
GOLANGCI_LINT_VERSION := 2.12.2

# Not every shell expands the ~ in PREFIX=~/dir.
INSTALL_DIR = $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))
FETCH_RUNTIME = $(if $(filter no,$(MODELS)),:,scripts/onnxruntime.sh) "$$(go env GOARCH)"
TOOLS := .tools
MODULES := shared edge cloud dashboards firmware-config testkit e2e
PACKAGES := $(MODULES:%=./%/...)
# The race detector slows these tenfold, so their long tests are tagged !race and run apart.
NUMERIC_PACKAGES := ./shared/dsp/... $(patsubst %,./edge/internal/%/...,chest vitals pipeline classic radar/sim trainset trials)
NUMERIC_PACKAGES += $(patsubst %,./edge/internal/%/...,claims doctor $(addprefix radar/,ti dca1000 matfile seeed xethru cw live))
NUMERIC_PACKAGES += $(patsubst %,./cloud/internal/infer/%/...,auto bilstm cnn1d mibinet rate rhythm transformer)
# SQLite is translated C that we do not change, and four times as slow under the detector. Without
# intrinsics/off, its copy of sync.Map's generic code hides atomics from the detector, which then reports false races.
RACE_FLAGS := -race -gcflags='modernc.org/...=-race=false -d=checkptr=0,ssa/intrinsics/off -dwarf=false'
LDFLAGS = -X main.version=$(VERSION)
NPM := npm --prefix dashboards
NODE_MODULES := dashboards/node_modules/.package-lock.json
VENV := $(TOOLS)/venv
# As seen from cloud/training, which holds the linters' settings.
PYTHON_SOURCES := . ../../shared/dsp/testdata
ACCURACY := go run ./cloud/internal/accuracy/cmd/accuracy

.PHONY: build app runtime demo tools test test-go test-numeric test-web lint lint-go lint-web lint-python lint-shell \
	accuracy accuracy-check train train-rhythm bench bench-web bench-go fuzz install dist clean
.DELETE_ON_ERROR:

build: app runtime
	CGO_ENABLED=0 go build -ldflags '$(LDFLAGS)' -o bin/ ./edge/cmd/farpulse-edge
	go build -ldflags '$(LDFLAGS)' -o bin/ ./cloud/cmd/farpulse-cloud

app: $(NODE_MODULES)
	$(NPM) run --silent build

runtime:
	$(FETCH_RUNTIME) bin

$(NODE_MODULES): dashboards/package.json dashboards/package-lock.json
	$(NPM) ci --include=dev

demo: build
	@exec bin/farpulse-cloud demo $(if $(RECORDING),--recording "$$RECORDING") $(if $(ARGS),-- $(ARGS))

tools: $(if $(FARPULSE_INFLUXD),,$(TOOLS)/influxd-$(INFLUXD_VERSION))
	$(if $(FARPULSE_MOSQUITTO),,scripts/system-tool.sh mosquitto)
	$(if $(FARPULSE_CHROMIUM),,scripts/system-tool.sh chromium chromium-browser google-chrome)

$(TOOLS)/influxd-$(INFLUXD_VERSION):
	CGO_ENABLED=0 GOBIN="$$PWD/$(TOOLS)/bin" go install github.com/influxdata/influxdb/cmd/influxd@$(INFLUXD_VERSION)
	touch $@

test: test-go test-numeric test-web

# golangci-lint runs vet.
test-go: build tools
	FARPULSE_BIN="$$PWD/bin" go test -vet=off -count=1 $(if $(RACE),$(RACE_FLAGS)) $(PACKAGES)

test-numeric: runtime
	$(if $(RACE),go test -vet=off -count=1 $(NUMERIC_PACKAGES))

test-web: build tools
	$(NPM) run --silent test
	$(NPM) run --silent test-browser

lint: lint-go lint-web lint-python lint-shell

lint-go: $(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION)
	$(TOOLS)/bin/golangci-lint run --allow-parallel-runners $(PACKAGES)

# Compiling it takes minutes, so conda-forge's build comes first.
$(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION):
	rm -rf $(TOOLS)/conda $(TOOLS)/bin/golangci-lint && mkdir -p $(TOOLS)/bin
	if command -v micromamba && micromamba create --quiet --yes --prefix "$$PWD/$(TOOLS)/conda" --channel conda-forge golangci-lint=$(GOLANGCI_LINT_VERSION); \
	then cp $(TOOLS)/conda/bin/golangci-lint $(TOOLS)/bin; \
	else GOBIN="$$PWD/$(TOOLS)/bin" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_LINT_VERSION); fi
	touch $@

lint-web: $(NODE_MODULES)
	$(NPM) run --silent lint

lint-python: $(VENV)/installed
	cd cloud/training && ../../$(VENV)/bin/ruff check --config pyproject.toml $(PYTHON_SOURCES)
	cd cloud/training && ../../$(VENV)/bin/ruff format --check --config pyproject.toml $(PYTHON_SOURCES)
	cd cloud/training && ../../$(VENV)/bin/mypy $(PYTHON_SOURCES)

$(VENV)/installed: cloud/training/requirements-lint.txt
	python3 -m venv --clear $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

lint-shell:
	scripts/system-tool.sh shellcheck
	$(TOOLS)/bin/shellcheck .ci/run scripts/*.sh

accuracy: build
	$(ACCURACY) $(ARGS)

accuracy-check: build
	$(ACCURACY) --check

# docs/training.md describes this. The allocator settings keep PyTorch from returning memory at every step.
train: $(TOOLS)/train-venv/installed
	cd cloud/training && MALLOC_TRIM_THRESHOLD_=4000000000 MALLOC_MMAP_THRESHOLD_=1000000000 \
		../../$(TOOLS)/train-venv/bin/python -m $(if $(MODEL),models $(MODEL),pulse) --work ../../$(TOOLS)/train \
		--data "$(abspath $(or $(FARPULSE_SHARED),../shared))/data" $(ARGS)

train-rhythm:
	go run ./cloud/internal/infer/rhythm/cmd/fit $(ARGS)

$(TOOLS)/train-venv/installed: cloud/training/requirements.txt
	python3 -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

bench: bench-web bench-go

bench-web: build tools
	$(NPM) run --silent bench

bench-go: runtime
	go test -p 1 -run '^$$' -bench . -benchmem -timeout 0 $(PACKAGES)

fuzz:
	scripts/fuzz.sh '$(FUZZTIME)' $(PACKAGES)

install: build
	install -d "$(INSTALL_DIR)/bin"
	install -m 755 bin/farpulse-edge bin/farpulse-cloud "$(INSTALL_DIR)/bin"
	$(FETCH_RUNTIME) "$(INSTALL_DIR)/lib/farpulse"

dist: app
	scripts/dist.sh '$(VERSION)'

clean:
	rm -rf bin dist $(TOOLS) dashboards/dist/app dashboards/.tests dashboards/node_modules
