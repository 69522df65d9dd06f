# docs/development.md describes these targets.

PREFIX ?= /usr/local
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
# RACE=1 runs the tests of concurrent code under the race detector.
RACE ?=
# How long `make fuzz` runs each target.
FUZZTIME ?= 2m
# How many faults `make faults` causes, and which.
FAULTS ?= 200
SEED ?= 1
# MODELS=no leaves out ONNX Runtime, which the cloud's models need.
MODELS ?= yes
# The cloud's model that `make train` trains; without one, the edge's network.
MODEL :=

INFLUXD_VERSION := v1.8.10
GOLANGCI_LINT_VERSION := 2.12.2
NTFY_VERSION := 2.21.0

# Not every shell expands the ~ in PREFIX=~/dir.
INSTALL_DIR = $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))
FETCH_RUNTIME = $(if $(filter no,$(MODELS)),:,scripts/onnxruntime.sh) "$$(go env GOARCH)"
TOOLS := .tools
MODULES := shared internal edge cloud dashboards firmware-config testkit e2e
PACKAGES := $(MODULES:%=./%/...)
# Those that share memory between goroutines. The race detector would only slow the others, tenfold.
RACED := ./edge/cmd/farpulse-edge $(addprefix ./edge/internal/,agent alarm health homeassistant spool uplink radar/line radar/live radar/dca1000)
RACED += $(addprefix ./cloud/internal/,alert api broker cluster history infer/live infer/onnx ingest notify series service)
# Their long tests are tagged !race, so these run both ways.
PARTLY_RACED := $(addprefix ./edge/internal/radar/,live dca1000)
UNRACED = $(filter-out $(shell go list $(filter-out $(PARTLY_RACED),$(RACED))),$(shell go list $(PACKAGES)))
# SQLite is translated C that we do not change, and four times as slow under the detector. Without
# intrinsics/off, its copy of sync.Map's generic code hides atomics from the detector, which then reports false races.
RACE_FLAGS := -race -gcflags='modernc.org/...=-race=false -d=checkptr=0,ssa/intrinsics/off -dwarf=false'
LDFLAGS = -X main.version=$(VERSION)
NPM := npm --prefix dashboards
NODE_MODULES := dashboards/node_modules/.package-lock.json
VENV := $(TOOLS)/venv
# As seen from cloud/training, which holds the linters' settings.
PYTHON_SOURCES := . ../../shared/dsp/testdata ../../edge/internal/chest/testdata ../../scripts/boot
BENCH = FARPULSE_BIN="$$PWD/bin" go test -vet=off -p 1 -run '^$$' -benchmem -timeout 0
RATIO_BENCHMARKS := RawToPhase|IngestAgainstCounting|BenchmarkDevices|TenTimesThe
ALERT_BENCHMARKS := SimulatedEmergencies|SimulatedHealthyHours
ACCURACY := go run ./cloud/internal/accuracy/cmd/accuracy

.PHONY: build app runtime demo tools test test-go test-web test-postgres lint lint-go lint-web lint-python lint-shell \
	accuracy accuracy-check train train-rhythm bench bench-ratios bench-go bench-web bench-alerts load faults fuzz install dist dist-check dist-boot clean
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

tools: $(if $(FARPULSE_INFLUXD),,$(TOOLS)/influxd-$(INFLUXD_VERSION)) $(if $(FARPULSE_NTFY),,$(TOOLS)/ntfy-$(NTFY_VERSION))
	$(if $(FARPULSE_MOSQUITTO),,scripts/system-tool.sh mosquitto)
	$(if $(FARPULSE_POSTGRES),,scripts/system-tool.sh postgresql postgres '/usr/lib/postgresql/*/bin/postgres')
	$(if $(FARPULSE_CHROMIUM),,scripts/system-tool.sh chromium chromium-browser google-chrome)

$(TOOLS)/influxd-$(INFLUXD_VERSION):
	CGO_ENABLED=0 GOBIN="$$PWD/$(TOOLS)/bin" go install github.com/influxdata/influxdb/cmd/influxd@$(INFLUXD_VERSION)
	touch $@

$(TOOLS)/ntfy-$(NTFY_VERSION):
	rm -rf $(TOOLS)/conda-ntfy && mkdir -p $(TOOLS)/bin
	if command -v micromamba && micromamba create --quiet --yes --prefix "$$PWD/$(TOOLS)/conda-ntfy" --channel conda-forge ntfy=$(NTFY_VERSION); \
	then ln -sf ../conda-ntfy/bin/ntfy $(TOOLS)/bin/ntfy && touch $@; \
	else echo "ntfy could not be fetched with micromamba, so its test is skipped."; fi

test: test-go test-web

# golangci-lint runs vet. e2e mostly waits, so it starts first.
test-go: build tools
	$(if $(RACE),go test -vet=off -count=1 $(RACE_FLAGS) $(RACED))
	@FARPULSE_BIN="$$PWD/bin" go test -vet=off -count=1 $(if $(RACE),./e2e $(UNRACED),$(PACKAGES))

test-web: build tools
	$(NPM) run --silent test
	$(NPM) run --silent test-browser

test-postgres: runtime tools
	FARPULSE_STORE_SUITE=whole go test -count=1 -timeout 0 -run OnPostgres ./cloud/...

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
	$(TOOLS)/bin/shellcheck .ci/run scripts/*.sh scripts/boot/*.sh deploy/debian/p*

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

bench: bench-ratios bench-go bench-web

bench-ratios: build tools $(TOOLS)/bench-venv/installed
	$(BENCH) -bench '$(RATIO_BENCHMARKS)' ./edge/internal/chest ./cloud/internal/service ./cloud/internal/infer/live ./e2e

$(TOOLS)/bench-venv/installed: edge/internal/chest/testdata/requirements.txt
	python3 -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check --requirement $<
	touch $@

bench-web: build tools
	$(NPM) run --silent bench

bench-go: build tools
	$(BENCH) -bench . -skip '$(RATIO_BENCHMARKS)|$(ALERT_BENCHMARKS)' $(PACKAGES)

bench-alerts:
	$(BENCH) -bench '$(ALERT_BENCHMARKS)' ./edge/internal/trials

# The space keeps the flag from being empty, which would skip the test.
load: build
	FARPULSE_BIN="$$PWD/bin" go test ./e2e -count=1 -timeout 0 -v -run '^TestLoad$$' -load ' $(ARGS)'

faults: build tools
	FARPULSE_BIN="$$PWD/bin" go test ./e2e -count=1 -timeout 0 -v -run '^TestFaults$$' -faults $(FAULTS) -fault-seed $(SEED)

fuzz:
	scripts/fuzz.sh '$(FUZZTIME)' $(PACKAGES)

install: build
	install -d "$(INSTALL_DIR)/bin"
	install -m 755 bin/farpulse-edge bin/farpulse-cloud "$(INSTALL_DIR)/bin"
	$(FETCH_RUNTIME) "$(INSTALL_DIR)/lib/farpulse"
	share="$(INSTALL_DIR)/share" && install -d "$$share/bash-completion/completions" "$$share/zsh/site-functions" "$$share/fish/vendor_completions.d" && \
	for program in farpulse-edge farpulse-cloud; do \
		bin/$$program completion bash >"$$share/bash-completion/completions/$$program" && \
		bin/$$program completion zsh >"$$share/zsh/site-functions/_$$program" && \
		bin/$$program completion fish >"$$share/fish/vendor_completions.d/$$program.fish" || exit; \
	done

dist: app
	scripts/dist.sh '$(VERSION)'

dist-check: dist
	scripts/system-tool.sh qemu-user qemu-aarch64
	scripts/system-tool.sh fakeroot
	scripts/dist-check.sh $(ARGS)

dist-boot: dist
	scripts/system-tool.sh qemu-system-x86 qemu-system-x86_64
	scripts/system-tool.sh debootstrap
	scripts/boot/host.sh

clean:
	rm -rf bin dist $(TOOLS) dashboards/dist/app dashboards/.tests dashboards/node_modules
