VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
LINTER  := bin/golangci-lint-v2.15.0
PACKAGE  = dist/hubkeep-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)
BUILD   := CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$(VERSION)"
TEST    := go test -p 3 -vet=off
# Only what git tracks, since docs/examples/.env may hold a secret key. Outside a clone, no hidden file.
LIST_DOCS = { git ls-files --error-unmatch README.md CHANGELOG.md CONTRIBUTING.md SECURITY.md LICENSE docs 2>/dev/null || find README.md CHANGELOG.md CONTRIBUTING.md SECURITY.md LICENSE docs -type f ! -path '*/.*'; }

.PHONY: help run demo build test test-quick lint generate bench dist

help: ## List the targets
	@awk -F':.*## ' '/^[a-z-]+:.*## /{printf "  make %-10s %s\n", $$1, $$2}' Makefile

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

lint: $(LINTER) ## Check types, style, import direction and generated files
	go build ./...
	go vet ./...
	go tool templ fmt -fail views
	go tool templ generate -check
	go run ./internal/eventsdoc | diff docs/reference/event-types.md -
	$(LINTER) run

generate: ## Format views/*.templ and compile them to Go, and write the manual's page of event types
	go tool templ fmt views
	go tool templ generate
	go run ./internal/eventsdoc > docs/reference/event-types.md

bench: build ## Measure decisions, pages and memory; flags go in ARGS
	@.ci/install run
	go run ./internal/test/bench $(ARGS)

dist: ## Pack the binary with its docs and licences into dist/; GOOS and GOARCH choose the platform
	rm -rf $(PACKAGE) && mkdir -p $(PACKAGE)
	$(BUILD) -o $(PACKAGE)/hubkeep ./cmd/hubkeep
	$(LIST_DOCS) | tar -cf - -T - | tar -xf - -C $(PACKAGE)
	.ci/licences > $(PACKAGE)/THIRD_PARTY_LICENSES
	tar -czf $(PACKAGE).tar.gz -C dist $(notdir $(PACKAGE))
	rm -rf $(PACKAGE)

$(LINTER):
	GOBIN=$(CURDIR)/bin go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
	mv bin/golangci-lint $@
