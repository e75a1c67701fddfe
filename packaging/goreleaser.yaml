# `make dist` runs this, and sets PACKAGE_VERSION and PLATFORM.
version: 2
project_name: hubkeep

snapshot:
  version_template: "{{ .Env.PACKAGE_VERSION }}"

builds:
  - &build
    id: linux_amd64
    targets: [linux_amd64]
    skip: '{{ not (contains "linux_amd64" .Env.PLATFORM) }}'
    main: ./cmd/hubkeep
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
  - {<<: *build, id: linux_arm64, targets: [linux_arm64], skip: '{{ not (contains "linux_arm64" .Env.PLATFORM) }}'}
  - {<<: *build, id: darwin_amd64, targets: [darwin_amd64], skip: '{{ not (contains "darwin_amd64" .Env.PLATFORM) }}'}
  - {<<: *build, id: darwin_arm64, targets: [darwin_arm64], skip: '{{ not (contains "darwin_arm64" .Env.PLATFORM) }}'}
  - {<<: *build, id: windows_amd64, targets: [windows_amd64], skip: '{{ not (contains "windows_amd64" .Env.PLATFORM) }}'}

archives:
  - name_template: "hubkeep-{{ .Version }}-{{ .Os }}-{{ .Arch }}"
    wrap_in_directory: true
    format_overrides:
      - {goos: windows, formats: [zip]}
    files:
      - {src: bin/_shipped, dst: .}

nfpms:
  - formats: [deb, rpm]
    file_name_template: "{{ .ConventionalFileName }}"
    description: A self-hosted access portal, with roles, invites, API keys and access decisions.
    maintainer: The Hubkeep authors
    license: MIT
    section: admin
    recommends: [ca-certificates, postgresql]
    overrides:
      deb: {dependencies: [passwd]}
      rpm: {dependencies: [shadow-utils], recommends: [ca-certificates, postgresql-server]}
    contents:
      - {src: packaging/hubkeep.service, dst: /usr/lib/systemd/system/hubkeep.service, file_info: {mode: 0644}}
      - {src: packaging/hubkeep.env, dst: /etc/hubkeep.env, type: "config|noreplace", file_info: {mode: 0640, owner: root, group: hubkeep}}
      - {src: bin/_shipped/, dst: /usr/share/doc/hubkeep, type: tree}
    scripts:
      preinstall: packaging/preinstall.sh
      postinstall: packaging/postinstall.sh
      preremove: packaging/preremove.sh

checksum:
  name_template: SHA256SUMS
