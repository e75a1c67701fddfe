# The old system's rules: viewers read, members write too, and admins also delete and manage people.
capabilities:
  - {id: projects-view, group: Projects, description: See projects}
  - {id: projects-edit, group: Projects, description: Edit projects}
  - {id: projects-manage, group: Projects, description: Share and delete projects}

resource_types:
  - id: project
    name: Project
    own_acl: true
    managed: true
    url: https://app.example.com/projects/{identifier}
    actions:
      view: {capability: projects-view, privilege: view}
      modify: {capability: projects-edit, privilege: modify}
      manage: {capability: projects-manage, privilege: manage}

default_roles:
  - {identifier: admin, name: Admin, rank: 7, required: true, capabilities: [projects-view, projects-edit, projects-manage,
      hubs-members-manage, hubs-invites-send, hubs-invites-manage, api-keys-manage]}
  - {identifier: member, name: Member, rank: 4, required: true, capabilities: [projects-view, projects-edit]}
  - {identifier: viewer, name: Viewer, rank: 1, required: true, capabilities: [projects-view]}
