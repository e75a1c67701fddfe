// This is only compiled. Each mistake stands beside a call that is right.
import { client } from "./client.js";
import type { components, webhooks } from "./hubkeep.js";

type Schemas = components["schemas"];

const byID = { path: { id: "an id" } };
const byName = { path: { type: "cluster", identifier: "eu" } };
const subject = { type: "user", id: "ada@example.com" };
const action = { name: "view" };
const resource = { type: "cluster", id: "eu" };

// Creating needs fields that changing doesn't.
client.POST("/v1/hubs/current/roles", { body: { name: "Support", rank: 3 } });
client.PATCH("/v1/hubs/current/roles/{id}", { params: byID, body: { capabilities: { all: true } } });
// @ts-expect-error
client.POST("/v1/hubs/current/roles", { body: {} });
// @ts-expect-error
client.POST("/v1/hubs/current/roles", { body: { name: "Support", rnak: 3 } });

client.POST("/v1/hubs/current/api-keys", { body: { name: "deploys", role_id: "an id" } });
client.PATCH("/v1/hubs/current/api-keys/{id}", { params: byID, body: { ips: null } });
// @ts-expect-error
client.POST("/v1/hubs/current/api-keys", { body: {} });
client.POST("/v1/hubs/current/api-keys", { body: { name: "deploys", role: "developer" } });
// @ts-expect-error
const misspeltKey: Schemas["NewKeyInput"] = { name: "deploys", roleId: "an id" };

client.POST("/v1/hubs/current/invites", { body: { recipient: "sam@example.com", role_id: "an id" } });
// @ts-expect-error
client.POST("/v1/hubs/current/invites", { body: {} });

client.POST("/v1/hubs/current/temporary-roles", { body: { member_id: "an id", role_id: "an id", seconds: 60, reason: "On call" } });
// @ts-expect-error
client.POST("/v1/hubs/current/temporary-roles", { body: {} });

const access = "/v1/hubs/current/resources/{type}/{identifier}/access";
client.PATCH(access, { params: byName, body: { acl: null } });
client.PATCH(access, { params: byName, body: { acl: { roles: { "an id": { view: true } } } } });
// @ts-expect-error
client.PATCH(access, { params: byName, body: {} });
client.PATCH(access, { params: byName, body: { acl: { teams: { ops: { view: true } }, members: { "user-1": { manage: true } } } } });

const entry = "/v1/hubs/current/resources/{type}/{identifier}/access/teams/{id}";
client.PUT(entry, { params: { path: { ...byName.path, id: "ops" }, query: { detach: true } }, body: { view: true } });
// @ts-expect-error
client.PUT(entry, { params: byName, body: { view: true } });

client.POST("/v1/hubs/current/teams/{id}/members", { params: byID, body: { members: ["user-1"] } });
// @ts-expect-error
client.POST("/v1/hubs/current/teams/{id}/members", { params: byID, body: {} });

// A decision needs a whole question, and takes any properties and context.
client.POST("/access/v1/evaluation", { body: { subject: { ...subject, properties: { any: 1 } }, action, resource, context: { any: 1 } } });
// @ts-expect-error
client.POST("/access/v1/evaluation", { body: {} });
// @ts-expect-error
client.POST("/access/v1/evaluation", { body: { subject: { type: "user" }, action, resource } });
// @ts-expect-error
client.POST("/access/v1/evaluation", { body: { subject, action, resuorce: resource } });

// A batch's items inherit from its top. Without items, the top is the question.
client.POST("/access/v1/evaluations", { body: { subject, evaluations: [{ action, resource }] } });
client.POST("/access/v1/evaluations", { body: { evaluations: [{ subject, action, resource }] } });
client.POST("/access/v1/evaluations", { body: { subject, action, resource } });
// @ts-expect-error
client.POST("/access/v1/evaluations", { body: {} });
// @ts-expect-error
client.POST("/access/v1/evaluations", { body: { subject, resource } });

// Only what a search is for may lack its id.
client.POST("/access/v1/search/subject", { body: { subject: { type: "user" }, action, resource } });
client.POST("/access/v1/search/resource", { body: { subject, action, resource: { type: "cluster" } } });
client.POST("/access/v1/search/action", { body: { subject, resource } });
// @ts-expect-error
client.POST("/access/v1/search/subject", { body: { subject, action, resource: { type: "cluster" } } });
// @ts-expect-error
client.POST("/access/v1/search/resource", { body: { subject: { type: "user" }, action, resource } });
// @ts-expect-error
client.POST("/access/v1/search/action", { body: {} });

// openapi-fetch infers a call's type from its argument, which lets any extra field pass.
// So a misspelt optional field shows only where the body has its type.
({ name: "deploys", role_id: "an id", expires_at: null }) satisfies Schemas["NewKeyInput"];
// @ts-expect-error
({ name: "deploys", role_id: "an id", expires: null }) satisfies Schemas["NewKeyInput"];
// @ts-expect-error
({ rnak: 3 }) satisfies Schemas["RoleInput"];
// @ts-expect-error
({ capabilities: { specfic: [] } }) satisfies Schemas["RoleInput"];
// @ts-expect-error
({ acl: { roles: { "an id": { veiw: true } } } }) satisfies Schemas["AccessInput"];
// @ts-expect-error
({ subject, resource, evaluations: [{ acton: action }] }) satisfies Schemas["BatchInput"];

// What an answer always has needs no check, and what it never has can't be read.
declare const role: Schemas["Role"];
declare const privileges: Schemas["Privileges"];
declare const found: Schemas["Entity"];
role.capabilities.specific satisfies string[];
privileges.view satisfies boolean;
found.id satisfies string;
// @ts-expect-error
role.rnak;

// A webhook needs a URL, and each type of event has a body of its own.
({ url: "a URL", types: ["hub.update"] }) satisfies Schemas["NewWebhookInput"];
client.POST("/v1/webhooks/{id}/rotate", { params: byID });
// @ts-expect-error
client.POST("/v1/webhooks", { body: { types: [] } });
declare const removal: webhooks["hub.membership.delete"]["post"]["requestBody"]["content"]["application/json"];
removal.type satisfies "hub.membership.delete";
removal.data.target.external_id satisfies string | undefined;
// @ts-expect-error
removal.data.hub.external_id satisfies string;
