-- An event is written with its audit entry, whose seq and id it has. position is its place in the feed of
-- all hubs. It is given after the commit, so no event can turn up behind a reader's cursor.
CREATE TABLE events (
    hub_id    object_id NOT NULL,
    seq       bigint NOT NULL,
    id        object_id NOT NULL,
    type      text COLLATE "C" NOT NULL,
    time      timestamptz NOT NULL,
    payload   text NOT NULL,
    position  bigint,
    PRIMARY KEY (hub_id, seq)
);
CREATE UNIQUE INDEX events_in_order ON events (position) WHERE position IS NOT NULL;
CREATE INDEX events_unpublished ON events (hub_id, seq) WHERE position IS NULL;

-- The installation's own have the hub_id of its audit chain. A URL often holds a secret, so only its host is readable.
CREATE TABLE webhooks (
    hub_id             object_id NOT NULL REFERENCES hubs,
    id                 object_id PRIMARY KEY,
    host               text NOT NULL,
    sealed_url         bytea NOT NULL,
    types              jsonb NOT NULL,
    after_seq          bigint NOT NULL,
    sealed_secret      bytea NOT NULL,
    sealed_old_secret  bytea,
    old_secret_ends_at timestamptz,
    off_reason         text NOT NULL CHECK (off_reason IN ('', 'by-hand', 'gone', 'failing')),
    setter_type        text NOT NULL,
    setter_id          text COLLATE "C" NOT NULL,
    setter_name        text NOT NULL,
    witness_id         text COLLATE "C" NOT NULL,
    witness_generation integer NOT NULL,
    maker_ids          jsonb,
    failures           integer NOT NULL DEFAULT 0,
    failing_since      timestamptz,
    last_success_at    timestamptz,
    held_until         timestamptz,
    leased_until       timestamptz,
    revision           bigint NOT NULL,
    created_at         timestamptz NOT NULL,
    updated_at         timestamptz NOT NULL,
    CHECK ((sealed_old_secret IS NULL) = (old_secret_ends_at IS NULL))
);
CREATE INDEX webhooks_by_hub ON webhooks (hub_id);

-- A row of the outbox is a mail, or with a webhook_id the delivery of an event. A test has no event, and a payload of its own.
-- No foreign key ties it to its webhook, or one hub's slow deletion would hold up the publishing of every hub's events. A sweep removes orphans.
ALTER TABLE outbox
    ADD webhook_id     object_id,
    ADD event_position bigint,
    ADD event_type     text,
    ADD event_id       text,
    ADD test_payload   text,
    ADD attempt_log    jsonb,
    ADD created_at     timestamptz,
    DROP CONSTRAINT outbox_check,
    ADD CHECK (webhook_id IS NOT NULL OR (state = 'queued') = (sealed IS NOT NULL));
DROP INDEX outbox_due;
CREATE INDEX outbox_due ON outbox (next_attempt_at) WHERE state = 'queued' AND webhook_id IS NULL;
CREATE INDEX outbox_due_for_webhook ON outbox (webhook_id, next_attempt_at, event_position) WHERE state = 'queued' AND webhook_id IS NOT NULL;
CREATE INDEX outbox_failed_for_webhook ON outbox (webhook_id) WHERE state = 'failed' AND webhook_id IS NOT NULL;
CREATE INDEX outbox_by_webhook ON outbox (webhook_id, created_at) WHERE webhook_id IS NOT NULL;

-- recorded_expiry is the expiry for which the audit log has an entry. What ran out before this migration gets none.
ALTER TABLE invites ADD recorded_expiry timestamptz;
ALTER TABLE api_keys ADD recorded_expiry timestamptz;
ALTER TABLE temporary_roles ADD recorded_expiry timestamptz;
UPDATE invites SET recorded_expiry = expires_at WHERE expires_at <= now() AND outcome IN ('', 'expired');
UPDATE api_keys SET recorded_expiry = expires_at WHERE expires_at <= now();
UPDATE temporary_roles SET recorded_expiry = ends_at WHERE ends_at <= now() AND outcome = 'active';
CREATE INDEX invites_expiring ON invites (expires_at) WHERE outcome IN ('', 'expired') AND recorded_expiry IS DISTINCT FROM expires_at;
CREATE INDEX api_keys_expiring ON api_keys (expires_at) WHERE (revoked_at IS NULL OR revoked_at > expires_at) AND recorded_expiry IS DISTINCT FROM expires_at;
CREATE INDEX temporary_roles_expiring ON temporary_roles (ends_at) WHERE outcome = 'active' AND recorded_expiry IS DISTINCT FROM ends_at;
