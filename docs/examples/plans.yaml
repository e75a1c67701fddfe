# A small catalog with plans, and an event of the product's own.
capabilities:
  - {id: pages-read, description: Read pages}
  - {id: pages-publish, description: Publish a page on the web}
default_roles:
  - {identifier: editor, name: Editor, rank: 4, capabilities: [pages-read, pages-publish]}

features: [custom-roles, teams, audit-log, webhooks]
plans:
  - {id: free, name: Free, seats: 3, api_keys: 1, features: [], without: [pages-publish]}
  - {id: team, name: Team}
default_plan: free

events:
  - {id: page.export, text: "exported {target}"}
