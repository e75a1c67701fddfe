# Hubkeep's built-in catalog: the capabilities that roles are built from, the types of
# resource that they apply to, and the roles that a new hub starts with.

capabilities:
  - {id: hubs-invites-send, group: Hub, description: Invite people to lower-ranked roles}
  - {id: hubs-invites-manage, group: Hub, description: See and revoke other people's invites}
  - {id: hubs-members-view, group: Hub, description: See members and their roles}
  - {id: hubs-members-manage, group: Hub, description: Change and remove lower-ranked members}
  - {id: hubs-roles-view, group: Hub, description: See what every role can do}
  - {id: hubs-roles-manage, group: Hub, description: "Create, edit and delete lower-ranked roles"}
  - {id: hubs-update, group: Hub, description: Rename the hub}
  - {id: hubs-delete, group: Hub, description: Delete the hub and everything in it}
  - {id: hubs-auditlog-view, group: Hub, description: "Read the whole audit log, which names every member, key and resource"}
  - {id: hubs-integrations-view, group: Hub, description: See integrations}
  - {id: hubs-integrations-manage, group: Hub, description: "Add, change and remove integrations"}
  - {id: hubs-usage-view, group: Hub, description: See the hub's counts and usage}

  - {id: api-keys-manage, group: API keys, description: "See, create, rotate and revoke API keys"}

  - {id: security-view, group: Security, description: See security events}
  - {id: security-manage, group: Security, description: Change security settings}

  - {id: environments-view, group: Environments, description: See environments}
  - {id: environments-manage, group: Environments, description: "Create, change and delete environments"}
  - {id: environments-vpn, group: Environments, description: Connect to an environment's VPN}
  - {id: environments-deployments-manage, group: Environments, description: "Tag, promote and remove deployments"}
  - {id: environments-scopedvariables-view, group: Environments, description: "Read scoped variables, secrets included"}
  - {id: environments-scopedvariables-manage, group: Environments, description: Set and delete scoped variables}
  - {id: environments-services-manage, group: Environments, description: Configure load balancing and discovery}
  - {id: environments-vpn-manage, group: Environments, description: Change VPN settings and users}

  - {id: containers-view, group: Containers, description: See containers and their instances}
  - {id: containers-manage, group: Containers, description: "Configure, start, stop and delete containers"}
  - {id: containers-console, group: Containers, description: Watch a container's console output}
  - {id: containers-deploy, group: Containers, description: Deploy new containers}
  - {id: containers-lock, group: Containers, description: Lock and unlock containers against deletion}
  - {id: containers-ssh, group: Containers, description: Open a shell in a container over SSH}
  - {id: containers-backups-view, group: Containers, description: See container backups}
  - {id: containers-backups-manage, group: Containers, description: Restore and delete container backups}
  - {id: containers-functions-trigger, group: Containers, description: Run function containers}
  - {id: containers-instances-migrate, group: Containers, description: Move instances to another server}
  - {id: containers-volumes-view, group: Containers, description: See volumes and their usage}
  - {id: containers-volumes-manage, group: Containers, description: Resize and reconfigure volumes}

  - {id: images-view, group: Images, description: See images and their build logs}
  - {id: images-manage, group: Images, description: "Import, change and delete images"}
  - {id: images-sources-view, group: Images, description: See image sources}
  - {id: images-sources-manage, group: Images, description: "Add, change and delete image sources"}

  - {id: stacks-view, group: Stacks, description: See stacks and their builds}
  - {id: stacks-manage, group: Stacks, description: "Create, change and delete stacks"}
  - {id: stacks-builds-manage, group: Stacks, description: Create and delete stack builds}
  - {id: stacks-builds-deploy, group: Stacks, description: Deploy a stack build}

  - {id: pipelines-view, group: Pipelines, description: See pipelines and their runs}
  - {id: pipelines-manage, group: Pipelines, description: "Create, change and delete pipelines"}
  - {id: pipelines-trigger, group: Pipelines, description: Start a pipeline run}

  - {id: clusters-view, group: Infrastructure, description: See clusters}
  - {id: clusters-manage, group: Infrastructure, description: "Create, change and delete clusters"}
  - {id: servers-view, group: Infrastructure, description: See servers and their load}
  - {id: servers-manage, group: Infrastructure, description: Configure and restart servers}
  - {id: servers-console, group: Infrastructure, description: Watch a server's console output}
  - {id: servers-decommission, group: Infrastructure, description: Take servers out of service for good}
  - {id: servers-login, group: Infrastructure, description: Sign in to a server's host system}
  - {id: servers-provision, group: Infrastructure, description: Order new servers}
  - {id: ips-manage, group: Infrastructure, description: Acquire and release IP addresses}

  - {id: autoscale-groups-view, group: Autoscale groups, description: See autoscale groups and their rules}
  - {id: autoscale-groups-manage, group: Autoscale groups, description: "Create, change and delete autoscale groups"}

  - {id: sdn-networks-view, group: Networks, description: See private networks}
  - {id: sdn-networks-manage, group: Networks, description: "Create, change and delete private networks"}

  - {id: dns-view, group: DNS, description: See zones and records}
  - {id: dns-manage, group: DNS, description: "Create, change and delete zones and records"}
  - {id: dns-certs-view, group: DNS, description: See TLS certificates}

  - {id: monitor-view, group: Monitoring, description: See monitor settings}
  - {id: monitor-manage, group: Monitoring, description: Change monitor settings}

  - {id: billing-credits-view, group: Billing, description: See credits and what is left of them}
  - {id: billing-invoices-view, group: Billing, description: See and download invoices}
  - {id: billing-invoices-pay, group: Billing, description: Pay open invoices}
  - {id: billing-methods-manage, group: Billing, description: Add and remove payment methods}
  - {id: billing-services-view, group: Billing, description: See the plan and paid services}
  - {id: billing-services-manage, group: Billing, description: Change the plan and paid services}

  - {id: apionly-jobs-view, group: API only, description: Follow background jobs and their results, keys_only: true}
  - {id: apionly-notifications-listen, group: API only, description: Listen to the live stream of notifications, keys_only: true}

resource_types:
  - id: cluster
    name: Cluster
    own_acl: true
    actions:
      view: {capability: clusters-view, privilege: view}
      modify: {capability: clusters-manage, privilege: modify}
      manage: {capability: clusters-manage, privilege: manage}
      clusters-view: {capability: clusters-view, privilege: view}
      clusters-manage: {capability: clusters-manage, privilege: modify}
      servers-provision: {capability: servers-provision, privilege: modify}

  - id: environment
    name: Environment
    parent: cluster
    own_acl: true
    actions:
      view: {capability: environments-view, privilege: view}
      modify: {capability: environments-manage, privilege: modify}
      manage: {capability: environments-manage, privilege: manage}
      environments-view: {capability: environments-view, privilege: view}
      environments-manage: {capability: environments-manage, privilege: modify}
      environments-vpn: {capability: environments-vpn, privilege: modify}
      environments-deployments-manage: {capability: environments-deployments-manage, privilege: modify}
      environments-scopedvariables-view: {capability: environments-scopedvariables-view, privilege: view}
      environments-scopedvariables-manage: {capability: environments-scopedvariables-manage, privilege: modify}
      environments-services-manage: {capability: environments-services-manage, privilege: modify}
      environments-vpn-manage: {capability: environments-vpn-manage, privilege: modify}
      containers-deploy: {capability: containers-deploy, privilege: modify}

  - id: container
    name: Container
    parent: environment
    own_acl: false
    actions:
      view: {capability: containers-view, privilege: view}
      modify: {capability: containers-manage, privilege: modify}
      manage: {capability: containers-manage, privilege: manage}
      containers-view: {capability: containers-view, privilege: view}
      containers-manage: {capability: containers-manage, privilege: modify}
      containers-console: {capability: containers-console, privilege: modify}
      containers-deploy: {capability: containers-deploy, privilege: modify}
      containers-lock: {capability: containers-lock, privilege: modify}
      containers-ssh: {capability: containers-ssh, privilege: modify}
      containers-backups-view: {capability: containers-backups-view, privilege: view}
      containers-backups-manage: {capability: containers-backups-manage, privilege: modify}
      containers-functions-trigger: {capability: containers-functions-trigger, privilege: modify}
      containers-instances-migrate: {capability: containers-instances-migrate, privilege: modify}
      containers-volumes-view: {capability: containers-volumes-view, privilege: view}
      containers-volumes-manage: {capability: containers-volumes-manage, privilege: modify}

  - id: server
    name: Server
    parent: cluster
    own_acl: false
    actions:
      view: {capability: servers-view, privilege: view}
      modify: {capability: servers-manage, privilege: modify}
      manage: {capability: servers-manage, privilege: manage}
      servers-view: {capability: servers-view, privilege: view}
      servers-manage: {capability: servers-manage, privilege: modify}
      servers-console: {capability: servers-console, privilege: modify}
      servers-decommission: {capability: servers-decommission, privilege: manage}
      servers-login: {capability: servers-login, privilege: modify}
      servers-provision: {capability: servers-provision, privilege: modify}

  - id: autoscale-group
    name: Autoscale group
    parent: cluster
    own_acl: true
    actions:
      view: {capability: autoscale-groups-view, privilege: view}
      modify: {capability: autoscale-groups-manage, privilege: modify}
      manage: {capability: autoscale-groups-manage, privilege: manage}
      autoscale-groups-view: {capability: autoscale-groups-view, privilege: view}
      autoscale-groups-manage: {capability: autoscale-groups-manage, privilege: modify}

  - id: image-source
    name: Image source
    own_acl: true
    actions:
      view: {capability: images-sources-view, privilege: view}
      modify: {capability: images-sources-manage, privilege: modify}
      manage: {capability: images-sources-manage, privilege: manage}
      images-sources-view: {capability: images-sources-view, privilege: view}
      images-sources-manage: {capability: images-sources-manage, privilege: modify}

  - id: image
    name: Image
    parent: image-source
    own_acl: false
    actions:
      view: {capability: images-view, privilege: view}
      modify: {capability: images-manage, privilege: modify}
      manage: {capability: images-manage, privilege: manage}
      images-view: {capability: images-view, privilege: view}
      images-manage: {capability: images-manage, privilege: modify}

  - id: stack
    name: Stack
    own_acl: true
    actions:
      view: {capability: stacks-view, privilege: view}
      modify: {capability: stacks-manage, privilege: modify}
      manage: {capability: stacks-manage, privilege: manage}
      stacks-view: {capability: stacks-view, privilege: view}
      stacks-manage: {capability: stacks-manage, privilege: modify}
      stacks-builds-manage: {capability: stacks-builds-manage, privilege: modify}
      stacks-builds-deploy: {capability: stacks-builds-deploy, privilege: modify}

  - id: pipeline
    name: Pipeline
    own_acl: true
    actions:
      view: {capability: pipelines-view, privilege: view}
      modify: {capability: pipelines-manage, privilege: modify}
      manage: {capability: pipelines-manage, privilege: manage}
      pipelines-view: {capability: pipelines-view, privilege: view}
      pipelines-manage: {capability: pipelines-manage, privilege: modify}
      pipelines-trigger: {capability: pipelines-trigger, privilege: modify}

  - id: dns-zone
    name: DNS zone
    own_acl: true
    actions:
      view: {capability: dns-view, privilege: view}
      modify: {capability: dns-manage, privilege: modify}
      manage: {capability: dns-manage, privilege: manage}
      dns-view: {capability: dns-view, privilege: view}
      dns-manage: {capability: dns-manage, privilege: modify}
      dns-certs-view: {capability: dns-certs-view, privilege: view}

  - id: sdn-network
    name: Network
    own_acl: true
    actions:
      view: {capability: sdn-networks-view, privilege: view}
      modify: {capability: sdn-networks-manage, privilege: modify}
      manage: {capability: sdn-networks-manage, privilege: manage}
      sdn-networks-view: {capability: sdn-networks-view, privilege: view}
      sdn-networks-manage: {capability: sdn-networks-manage, privilege: modify}

default_roles: # Owner is implied
  - identifier: admin
    name: Admin
    description: Runs the hub day to day, with its people, roles, keys and infrastructure.
    rank: 7
    capabilities: [
      hubs-invites-send, hubs-invites-manage, hubs-members-view, hubs-members-manage, hubs-roles-view,
      hubs-roles-manage, hubs-update, hubs-auditlog-view, hubs-integrations-view,
      hubs-integrations-manage, hubs-usage-view, api-keys-manage, security-view, security-manage,
      environments-view, environments-manage, environments-vpn, environments-deployments-manage,
      environments-scopedvariables-view, environments-scopedvariables-manage,
      environments-services-manage, environments-vpn-manage, containers-view, containers-manage,
      containers-console, containers-deploy, containers-lock, containers-ssh, containers-backups-view,
      containers-backups-manage, containers-functions-trigger, containers-instances-migrate,
      containers-volumes-view, containers-volumes-manage, images-view, images-manage, images-sources-view,
      images-sources-manage, stacks-view, stacks-manage, stacks-builds-manage, stacks-builds-deploy,
      pipelines-view, pipelines-manage, pipelines-trigger, clusters-view, clusters-manage, servers-view,
      servers-manage, servers-console, servers-decommission, servers-login, servers-provision, ips-manage,
      autoscale-groups-view, autoscale-groups-manage, sdn-networks-view, sdn-networks-manage, dns-view,
      dns-manage, dns-certs-view, monitor-view, monitor-manage, billing-credits-view,
      billing-invoices-view, billing-services-view, apionly-jobs-view, apionly-notifications-listen,
    ]

  - identifier: devops-engineer
    name: DevOps Engineer
    description: Builds and runs the infrastructure, and everything that is deployed on it.
    rank: 5
    capabilities: [
      hubs-members-view, hubs-integrations-view, security-view, environments-view, environments-manage,
      environments-vpn, environments-deployments-manage, environments-scopedvariables-view,
      environments-scopedvariables-manage, environments-services-manage, environments-vpn-manage,
      containers-view, containers-manage, containers-console, containers-deploy, containers-lock,
      containers-ssh, containers-backups-view, containers-backups-manage, containers-functions-trigger,
      containers-instances-migrate, containers-volumes-view, containers-volumes-manage, images-view,
      images-manage, images-sources-view, images-sources-manage, stacks-view, stacks-manage,
      stacks-builds-manage, stacks-builds-deploy, pipelines-view, pipelines-manage, pipelines-trigger,
      clusters-view, clusters-manage, servers-view, servers-manage, servers-console, servers-decommission,
      servers-login, servers-provision, ips-manage, autoscale-groups-view, autoscale-groups-manage,
      sdn-networks-view, sdn-networks-manage, dns-view, dns-manage, dns-certs-view, monitor-view,
      monitor-manage, billing-services-view, apionly-jobs-view, apionly-notifications-listen,
    ]

  - identifier: developer
    name: Developer
    description: Builds, deploys and debugs applications, on infrastructure that others run.
    rank: 4
    capabilities: [
      hubs-members-view, hubs-integrations-view, security-view, environments-view, environments-manage,
      environments-vpn, environments-deployments-manage, environments-scopedvariables-view,
      environments-scopedvariables-manage, containers-view, containers-manage, containers-console,
      containers-deploy, containers-lock, containers-ssh, containers-backups-view,
      containers-backups-manage, containers-functions-trigger, containers-instances-migrate,
      containers-volumes-view, containers-volumes-manage, images-view, images-manage, images-sources-view,
      images-sources-manage, stacks-view, stacks-manage, stacks-builds-manage, stacks-builds-deploy,
      pipelines-view, pipelines-manage, pipelines-trigger, clusters-view, servers-view, servers-console,
      autoscale-groups-view, sdn-networks-view, dns-view, dns-manage, dns-certs-view, monitor-view,
      billing-services-view, apionly-jobs-view, apionly-notifications-listen,
    ]

  - identifier: consultant
    name: Consultant
    description: Looks at everything that runs, and can open consoles to find faults.
    rank: 2
    capabilities: [
      hubs-members-view, hubs-integrations-view, environments-view, containers-view, containers-console,
      containers-backups-view, containers-volumes-view, images-view, images-sources-view, stacks-view,
      pipelines-view, clusters-view, servers-view, servers-console, autoscale-groups-view,
      sdn-networks-view, dns-view, dns-certs-view, monitor-view, billing-services-view,
    ]

  - identifier: analyst
    name: Analyst
    description: Looks at what runs and what it costs, and changes nothing.
    rank: 1
    capabilities: [
      hubs-members-view, environments-view, containers-view, containers-backups-view,
      containers-volumes-view, images-view, images-sources-view, stacks-view, pipelines-view,
      clusters-view, servers-view, autoscale-groups-view, sdn-networks-view, dns-view, monitor-view,
      billing-services-view,
    ]
