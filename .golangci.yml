version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - forbidigo
    - gocognit
    - gocritic
    - gosec
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      # It changes the failure, and returns it only for chaining.
      exclude-functions: ['(*github.com/hubkeep/hubkeep/internal/fault.Error).Explain']
    gocognit:
      min-complexity: 30
    gosec:
      # Paths, commands and URLs come from the operator's own flags; sizes are bounded before any conversion.
      excludes: [G115, G204, G304, G702, G703, G704]
    misspell:
      ignore-rules: [cancelled]
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,testing.TB"}]
        - name: error-naming
        - name: indent-error-flow
        - name: receiver-naming
        - name: superfluous-else
        - name: unexported-return
        - name: unreachable-code
        - name: var-naming
    # An operation gets at a hub only through hubs.Read and hubs.Write, which check the caller and write the audit entry.
    forbidigo:
      forbid:
        - {pattern: '\.Store\.', msg: go through hubs.Read or hubs.Write}
    # Imports run one way, as docs/contributing/architecture.md draws them.
    depguard:
      rules:
        access:
          files: ["**/internal/access/*.go", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/models, desc: the rules know no database}
            - {pkg: database/sql, desc: the rules know no database}
            - {pkg: github.com/hubkeep/hubkeep/internal/database, desc: the rules know no database}
            - {pkg: net/http, desc: the rules know no HTTP}
        queries:
          files: ["!**/models/*.go", "!**/internal/database/*.go", "!$test", "!**/internal/test/**"]
          deny:
            - {pkg: gorm.io, desc: only models queries}
            - {pkg: database/sql, desc: only models queries}
            - {pkg: github.com/jackc/pgx, desc: only models queries}
        database:
          files: ["**/internal/database/*.go", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep, desc: the plumbing knows no rows}
            - {pkg: gorm.io, desc: the plumbing knows no rows}
        below-operations:
          files: ["**/models/*.go", "**/views/*.go", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs, desc: models and views decide nothing}
            - {pkg: github.com/hubkeep/hubkeep/internal/accounts, desc: models and views decide nothing}
        below-http:
          files: ["**/models/*.go", "**/internal/**/*.go", "!$test", "!**/internal/test/**", "!**/internal/cli/admin/*.go"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/web, desc: operations know no HTTP}
            - {pkg: github.com/hubkeep/hubkeep/handlers, desc: operations know no HTTP}
            - {pkg: github.com/hubkeep/hubkeep/views, desc: operations know no pages}
            - {pkg: github.com/labstack/echo, desc: operations know no HTTP}
        below-the-core:
          files: ["**/internal/audit/*.go", "**/internal/usage/*.go", "**/internal/preview/*.go", "**/internal/mail/*.go", "**/internal/events/*.go", "**/internal/outbox/*.go", "**/internal/webhook/*.go", "**/internal/accounts/*.go", "**/internal/decisions/cache/*.go", "**/internal/files/**", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs, desc: the core stands on these}
            - {pkg: github.com/hubkeep/hubkeep/internal/operator, desc: the core stands on these}
        core:
          files: ["**/internal/hubs/*.go", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs/, desc: the core knows no operation}
            - {pkg: github.com/hubkeep/hubkeep/internal/decisions, desc: the core knows no operation}
        operations:
          files: ["**/internal/hubs/**", "**/internal/decisions/**", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/operator, desc: nothing but the assembly uses the operator's work}
            - {pkg: github.com/hubkeep/hubkeep/internal/app, desc: operations are put together elsewhere}
        standing-alone:
          files: ["**/internal/hubs/keys/*.go", "**/internal/hubs/temporary/*.go", "**/internal/hubs/invites/*.go", "**/internal/hubs/resources/*.go", "**/internal/hubs/auditlog/*.go", "**/internal/hubs/feed/*.go", "**/internal/hubs/webhooks/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs/, desc: it may use only the operations that are allowed here}
        decisions:
          files: ["**/internal/decisions/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs/, desc: it may use only the operations that are allowed here}
          allow: [github.com/hubkeep/hubkeep/internal/hubs/resources]
        members:
          files: ["**/internal/hubs/members/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs/, desc: it may use only the operations that are allowed here}
          allow: [github.com/hubkeep/hubkeep/internal/hubs/keys, github.com/hubkeep/hubkeep/internal/hubs/invites, github.com/hubkeep/hubkeep/internal/hubs/temporary]
        teams:
          files: ["**/internal/hubs/teams/*.go", "!$test"]
          list-mode: lax
          deny:
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs/, desc: it may use only the operations that are allowed here}
          allow: [github.com/hubkeep/hubkeep/internal/hubs/members]
        client:
          files: ["**/client/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]
        example:
          files: ["**/docs/examples/wiki/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/hubkeep/hubkeep/client, github.com/coreos/go-oidc, golang.org/x/oauth2]
        command-line:
          files: ["**/internal/cli/*.go", "!$test"]
          deny:
            - {pkg: github.com/hubkeep/hubkeep/models, desc: client commands go through the API}
            - {pkg: github.com/hubkeep/hubkeep/internal/hubs, desc: client commands go through the API}
  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      - {linters: [forbidigo], path-except: 'internal/(hubs/[a-z]+|decisions)/'}
      # These come before there is a caller in a hub: an invite's link, a new or imported hub, an account's own hubs, a portal link, a single sign-on.
      - {linters: [forbidigo], path: '_test\.go|invites/answers\.go|settings/creation\.go|people/people\.go|invites/product\.go|provisioning/(hubs|accounts)\.go|portallinks/sessions\.go|importer/(importer|store)\.go|expiry/expiry\.go|webhooks/(courier|upkeep)\.go|connections/upkeep\.go|hubs/(signin|openid)/'}
      - {linters: [errcheck], source: 'defer .*\.Rollback\(\)'}
      - {linters: [gosec], path: '_test\.go|internal/test/', text: 'G101|G117|G404|G705|G710'} # made-up secrets, seeded randomness, servers that echo

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/hubkeep]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
