VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LINTER  := bin/golangci-lint-v2.15.0
# Package managers need numbers that rise: a tag like v1.2.3, or else the count of commits.
PACKAGE_VERSION ?= $(patsubst v%,%,$(shell git describe --tags --match 'v[0-9]*' 2>/dev/null || echo 0.0.$$(git rev-list --count HEAD 2>/dev/null || echo 0)))
# .ci/install puts there what Debian doesn't have.
TOOLS   := /opt/hubkeep-tools/bin
PACKER  ?= $(or $(shell command -v goreleaser),$(wildcard $(TOOLS)/goreleaser),bin/goreleaser)
BUILD   := CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)"
TEST    := go test -p 3 -vet=off
# Only what git tracks, since docs/examples/.env may hold a secret key. Outside a clone, no hidden file.
LIST_DOCS = { git ls-files --error-unmatch README.md CHANGELOG.md CONTRIBUTING.md SECURITY.md LICENSE docs 2>/dev/null || find README.md CHANGELOG.md CONTRIBUTING.md SECURITY.md LICENSE docs -type f ! -path '*/.*'; }

.PHONY: help run demo build test test-quick test-newest lint generate bench dist

help: ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## /{printf "  make %-11s %s\n", $$1, $$2}' Makefile

run: build ## Start Hubkeep with a private PostgreSQL; flags go in ARGS
	@.ci/install run
	@exec bin/hubkeep serve $(ARGS)

demo: build ## Start an example wiki with Hubkeep behind it, on a data folder of its own
	@HUBKEEP_DATABASE_URL= DATABASE_URL= .ci/install run
	go build -o bin/ ./docs/examples/wiki ./docs/examples/provider
	@exec docs/examples/wiki/demo.sh

build: ## Build bin/hubkeep
	$(BUILD) -o bin/hubkeep ./cmd/hubkeep

test: ## Run every test, and the concurrent ones under the race detector
	@.ci/install test
	@concurrent=$$(.ci/concurrent-tests) && set -- $$concurrent && $(TEST) -count=1 -timeout 30m -skip "$$1" ./... && $(TEST) -count=1 -race -run "$$@"

test-quick: ## Run the tests that need no browser and no whole process, and try no long tables
	@.ci/install test-quick
	$(TEST) -short $$(go list ./... | grep -Ev '/internal/(cli$$|test/(browser|manual|model|process|release|typescript))')

test-newest: ## Run the database's tests on the newest PostgreSQL, from conda-forge
	@.ci/install test-newest
	$(TOOLS)/postgres --version
	PATH=$(TOOLS):$$PATH $(TEST) -count=1 -short ./models ./internal/test/operations ./internal/test/web

lint: $(LINTER) ## Check types, style, import direction and generated files
	go build ./...
	go vet ./...
	GOOS=windows go vet ./cmd/hubkeep
	go tool templ fmt -fail views
	go tool templ generate -check
	go run ./internal/eventsdoc | diff docs/reference/event-types.md -
	go run ./internal/messages -check
	$(LINTER) run

generate: ## Compile views/*.templ to Go, gather the messages, and write the manual's page of event types
	go tool templ fmt views
	go tool templ generate
	go run ./internal/eventsdoc > docs/reference/event-types.md
	go run ./internal/messages

bench: build ## Measure decisions, pages and memory; flags go in ARGS
	@.ci/install run
	go run ./internal/test/bench $(ARGS)

dist: $(PACKER) ## Build archives, a deb, an rpm and their checksums into dist/; PLATFORM=linux_amd64 builds one
	rm -rf bin/_shipped && mkdir -p bin/_shipped
	$(LIST_DOCS) | tar -cf - -T - | tar -xf - -C bin/_shipped
	.ci/licences > bin/_shipped/THIRD_PARTY_LICENSES
	chmod -R u=rwX,go=rX bin/_shipped
	PACKAGE_VERSION=$(PACKAGE_VERSION) PLATFORM=$(PLATFORM) $(PACKER) release --snapshot --clean --timeout 1h --config packaging/goreleaser.yaml
	rm -rf dist/*/ dist/*.json dist/*.yaml

bin/goreleaser:
	GOBIN=$(CURDIR)/bin go install github.com/goreleaser/goreleaser/v2@v2.15.1

$(LINTER):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
	mv bin/golangci-lint $@
