# The wiki's catalog. Spaces hold pages, and only the wiki itself creates either.
capabilities:
  - {id: spaces-view, group: Spaces, description: See spaces}
  - {id: spaces-manage, group: Spaces, description: "Create, change and delete spaces, and choose who gets in"}
  - {id: pages-read, group: Pages, description: Read pages}
  - {id: pages-write, group: Pages, description: "Write, edit, delete and share pages"}
  - {id: pages-publish, group: Pages, description: Publish a page on the web}
  - {id: pages-index, group: Pages, description: Follow every change for a search index, keys_only: true}

resource_types:
  - id: space
    name: Space
    managed: true
    own_acl: true
    actions:
      view:   {capability: spaces-view,   privilege: view}
      modify: {capability: spaces-manage, privilege: modify}
      manage: {capability: spaces-manage, privilege: manage}
      read:   {capability: pages-read,    privilege: view}
      write:  {capability: pages-write,   privilege: modify}
      index:  {capability: pages-index,   privilege: view}
  - id: page
    name: Page
    managed: true
    url: http://127.0.0.1:3000/teams/{hub}/pages/{identifier}
    parent: space
    own_acl: true
    actions:
      view:    {capability: pages-read,    privilege: view}
      modify:  {capability: pages-write,   privilege: modify}
      manage:  {capability: pages-write,   privilege: manage}
      publish: {capability: pages-publish, privilege: modify}

default_roles:
  - identifier: admin
    name: Admin
    description: Manages the spaces and the people, and publishes pages.
    rank: 7
    capabilities: [spaces-view, spaces-manage, pages-read, pages-write, pages-publish,
      hubs-members-manage, hubs-invites-send, hubs-invites-manage, hubs-roles-manage, hubs-auditlog-view, api-keys-manage]
  - {identifier: editor, name: Editor, description: Writes pages and invites readers., rank: 4, capabilities: [spaces-view, pages-read, pages-write, hubs-invites-send]}
  - {identifier: reader, name: Reader, description: Reads pages., rank: 1, capabilities: [spaces-view, pages-read]}

features: [custom-roles, teams, audit-log, webhooks, sso]
plans:
  - {id: free, name: Free, seats: 3, api_keys: 1, features: [custom-roles], without: [pages-publish]}
  - {id: team, name: Team}
default_plan: free

events:
  - {id: page.edit, text: "edited the page {target}"}
