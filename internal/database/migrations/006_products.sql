-- +goose Up

ALTER TABLE service_tokens
    ADD scopes       jsonb NOT NULL DEFAULT '["decide", "resources"]',
    ADD networks     jsonb NOT NULL DEFAULT '[]',
    ADD expires_at   timestamptz,
    ADD last_used_at timestamptz;

ALTER TABLE hubs ADD external_id text COLLATE "C";
CREATE UNIQUE INDEX hubs_by_external_id ON hubs (external_id) WHERE external_id IS NOT NULL AND deleted_at IS NULL;

-- An account that a service token made has no way in but portal links.
ALTER TABLE accounts ADD product_only boolean NOT NULL DEFAULT false CHECK (NOT product_only OR password_hash = '');

ALTER TABLE members ADD product_two_factors boolean NOT NULL DEFAULT false;
CREATE INDEX members_of_every_hub_by_external_id ON members (external_id) WHERE external_id IS NOT NULL;

-- The service token through which a member acted, if any.
ALTER TABLE audit_entries ADD via_id text NOT NULL DEFAULT '', ADD via_name text NOT NULL DEFAULT '';

-- A portal link, and once it is opened the sign-in that it began. It is short-lived, and in no backup.
CREATE TABLE portal_sessions (
    id              object_id PRIMARY KEY,
    hub_id          object_id NOT NULL,
    member_id       object_id NOT NULL,
    token_id        object_id NOT NULL REFERENCES service_tokens,
    link_hash       bytea NOT NULL UNIQUE,
    link_expires_at timestamptz NOT NULL,
    cookie_hash     bytea UNIQUE,
    page            text NOT NULL,
    return_url      text NOT NULL,
    fresh_until     timestamptz NOT NULL,
    ends_at         timestamptz NOT NULL,
    last_seen_at    timestamptz NOT NULL,
    FOREIGN KEY (hub_id, member_id) REFERENCES members ON DELETE CASCADE
);
CREATE INDEX portal_sessions_by_member ON portal_sessions (hub_id, member_id);
