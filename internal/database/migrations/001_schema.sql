-- +goose Up

-- Ids sort by byte, which is fastest and the same in every locale.
CREATE DOMAIN object_id AS text COLLATE "C" CHECK (VALUE ~ '^[0-9a-f]{24}$');

CREATE TABLE installation (
    singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    nonce     bytea NOT NULL,
    key_check bytea NOT NULL,
    set_up_at timestamptz
);

CREATE TABLE accounts (
    id             object_id PRIMARY KEY,
    email          text COLLATE "C" NOT NULL UNIQUE CHECK (email = lower(email)),
    name           text NOT NULL,
    password_hash  text NOT NULL,
    proven         boolean NOT NULL,
    links_by_hand  boolean NOT NULL DEFAULT false,
    totp_secret    bytea,
    used_steps     jsonb,
    recovery_codes jsonb,
    created_at     timestamptz NOT NULL,
    updated_at     timestamptz NOT NULL
);

CREATE TABLE sessions (
    id           object_id PRIMARY KEY,
    account_id   object_id NOT NULL REFERENCES accounts ON DELETE CASCADE,
    token_hash   bytea NOT NULL UNIQUE,
    ip           text NOT NULL,
    user_agent   text NOT NULL,
    pending      boolean NOT NULL,
    confirmed_at timestamptz NOT NULL,
    created_at   timestamptz NOT NULL,
    last_seen_at timestamptz NOT NULL
);
CREATE INDEX sessions_by_account ON sessions (account_id);

CREATE TABLE password_resets (
    token_hash bytea PRIMARY KEY,
    account_id object_id NOT NULL REFERENCES accounts ON DELETE CASCADE,
    mailed     boolean NOT NULL,
    expires_at timestamptz NOT NULL
);
CREATE INDEX password_resets_by_account ON password_resets (account_id);

CREATE TABLE email_changes (
    account_id object_id PRIMARY KEY REFERENCES accounts ON DELETE CASCADE,
    token_hash bytea NOT NULL,
    email      text NOT NULL,
    expires_at timestamptz NOT NULL
);

CREATE TABLE identities (
    issuer     text COLLATE "C" NOT NULL,
    subject    text COLLATE "C" NOT NULL,
    account_id object_id NOT NULL REFERENCES accounts ON DELETE CASCADE,
    label      text NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (issuer, subject),
    UNIQUE (account_id, issuer)
);

CREATE TABLE throttles (
    name      bytea PRIMARY KEY,
    count     integer NOT NULL,
    resets_at timestamptz NOT NULL
);

CREATE TABLE outbox (
    id              object_id PRIMARY KEY,
    sealed          bytea,
    state           text NOT NULL CHECK (state IN ('queued', 'sent', 'failed')),
    attempts        integer NOT NULL,
    problem         text NOT NULL,
    next_attempt_at timestamptz NOT NULL,
    give_up_at      timestamptz NOT NULL,
    CHECK ((state = 'queued') = (sealed IS NOT NULL))
);
CREATE INDEX outbox_due ON outbox (next_attempt_at) WHERE state = 'queued';

-- A deleted hub keeps this row and its audit log, and nothing else.
CREATE TABLE hubs (
    id                object_id PRIMARY KEY,
    name              text NOT NULL,
    identifier        text NOT NULL,
    strict_delegation boolean NOT NULL,
    force_2fa         boolean NOT NULL DEFAULT false,
    version           bigint NOT NULL,
    acl_stamp         text NOT NULL,
    audit_seq         bigint NOT NULL,
    audit_mac         bytea,
    audit_seal        bytea,
    creator_type      text NOT NULL,
    creator_id        text NOT NULL,
    revision          bigint NOT NULL,
    created_at        timestamptz NOT NULL,
    updated_at        timestamptz NOT NULL,
    deleted_at        timestamptz
);

CREATE TABLE roles (
    hub_id           object_id NOT NULL REFERENCES hubs,
    id               object_id NOT NULL,
    name             text NOT NULL,
    identifier       text COLLATE "C" NOT NULL,
    rank             integer NOT NULL CHECK (rank BETWEEN 0 AND 10),
    root             boolean GENERATED ALWAYS AS (rank = 10) STORED,
    began_as         text NOT NULL,
    all_capabilities boolean NOT NULL,
    capabilities     jsonb NOT NULL,
    granted_at       jsonb,
    extra            jsonb NOT NULL,
    creator_type     text NOT NULL,
    creator_id       text NOT NULL,
    revision         bigint NOT NULL,
    created_at       timestamptz NOT NULL,
    updated_at       timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, id, root),
    UNIQUE (hub_id, identifier),
    CHECK (rank < 10 OR all_capabilities)
);
CREATE UNIQUE INDEX roles_one_owner ON roles (hub_id) WHERE root;

CREATE TABLE members (
    hub_id      object_id NOT NULL,
    id          object_id NOT NULL,
    account_id  object_id NOT NULL REFERENCES accounts,
    name        text NOT NULL,
    email       text COLLATE "C" NOT NULL,
    role_id     object_id NOT NULL,
    root        boolean NOT NULL,
    external_id text COLLATE "C",
    sender_type text NOT NULL,
    sender_id   text NOT NULL,
    recipient   text NOT NULL,
    invited_at  timestamptz NOT NULL,
    temporary_role_id object_id,
    temporary_until   timestamptz,
    temporary_root    boolean GENERATED ALWAYS AS (false) STORED,
    revision    bigint NOT NULL,
    created_at  timestamptz NOT NULL,
    updated_at  timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, account_id),
    FOREIGN KEY (hub_id, role_id, root) REFERENCES roles (hub_id, id, root),
    FOREIGN KEY (hub_id, temporary_role_id, temporary_root) REFERENCES roles (hub_id, id, root),
    CHECK ((temporary_role_id IS NULL) = (temporary_until IS NULL)),
    CHECK (temporary_role_id IS NULL OR NOT root)
);
CREATE UNIQUE INDEX members_one_owner ON members (hub_id) WHERE root;
CREATE UNIQUE INDEX members_by_external_id ON members (hub_id, external_id) WHERE external_id IS NOT NULL;
CREATE INDEX members_by_role ON members (hub_id, role_id, temporary_role_id, temporary_until);
CREATE INDEX members_by_name ON members (hub_id, lower(name), id);
CREATE INDEX members_by_email ON members (hub_id, email);
CREATE INDEX members_by_joining ON members (hub_id, created_at, id);
CREATE INDEX members_by_account ON members (account_id);
CREATE INDEX members_by_temporary_role ON members (hub_id, temporary_role_id) WHERE temporary_role_id IS NOT NULL;

-- A member has a copy of their account's name and address, so that a large hub can be sorted
-- and searched without a join. Only these two triggers write it.
-- +goose StatementBegin
CREATE FUNCTION copy_from_account() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT name, email INTO NEW.name, NEW.email FROM accounts WHERE id = NEW.account_id FOR SHARE;
    RETURN NEW;
END $$;
-- +goose StatementEnd
CREATE TRIGGER members_copy_from_account BEFORE INSERT ON members FOR EACH ROW EXECUTE FUNCTION copy_from_account();

-- +goose StatementBegin
CREATE FUNCTION copy_to_members() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE members SET name = NEW.name, email = NEW.email WHERE account_id = NEW.id;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER accounts_copy_to_members AFTER UPDATE ON accounts FOR EACH ROW
    WHEN (OLD.name <> NEW.name OR OLD.email <> NEW.email) EXECUTE FUNCTION copy_to_members();

-- members_one_owner allows at most one Owner; this demands at least one at every commit.
-- +goose StatementBegin
CREATE FUNCTION keep_an_owner() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM hubs WHERE id = OLD.hub_id AND deleted_at IS NULL)
        AND NOT EXISTS (SELECT FROM members WHERE hub_id = OLD.hub_id AND root) THEN
        RAISE check_violation USING MESSAGE = 'a hub needs an Owner';
    END IF;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE CONSTRAINT TRIGGER members_keep_an_owner AFTER UPDATE OR DELETE ON members
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN (OLD.root) EXECUTE FUNCTION keep_an_owner();

-- A request for a temporary role, and what became of it. The one in force is also on its member.
CREATE TABLE temporary_roles (
    hub_id       object_id NOT NULL,
    id           object_id NOT NULL,
    member_id    object_id NOT NULL,
    role_id      object_id NOT NULL,
    reason       text NOT NULL,
    seconds      integer NOT NULL CHECK (seconds BETWEEN 1 AND 604800),
    outcome      text NOT NULL CHECK (outcome IN ('requested', 'active', 'declined', 'withdrawn', 'lapsed', 'ended')),
    decider_name text NOT NULL,
    ends_at      timestamptz NOT NULL,
    revision     bigint NOT NULL,
    created_at   timestamptz NOT NULL,
    updated_at   timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    FOREIGN KEY (hub_id, member_id) REFERENCES members ON DELETE CASCADE,
    FOREIGN KEY (hub_id, role_id) REFERENCES roles ON DELETE CASCADE
);
CREATE INDEX temporary_roles_by_member ON temporary_roles (hub_id, member_id);
CREATE UNIQUE INDEX temporary_roles_one_request ON temporary_roles (hub_id, member_id) WHERE outcome = 'requested';

-- In invites and api_keys, root is false while the row is in force and null afterwards. So the
-- foreign key demands an existing role other than the Owner, and lets history outlive its role.
CREATE TABLE invites (
    hub_id      object_id NOT NULL REFERENCES hubs,
    id          object_id NOT NULL,
    email       text COLLATE "C" NOT NULL CHECK (email = lower(email)),
    role_id     object_id NOT NULL,
    outcome     text NOT NULL CHECK (outcome IN ('', 'accepted', 'declined', 'revoked', 'expired', 'void')),
    root        boolean GENERATED ALWAYS AS (CASE WHEN outcome = '' THEN false END) STORED,
    token_hash  bytea NOT NULL UNIQUE,
    mail_id     object_id REFERENCES outbox ON DELETE SET NULL,
    mailed      boolean NOT NULL,
    sender_type text NOT NULL,
    sender_id   text COLLATE "C" NOT NULL,
    sender_name text NOT NULL,
    expires_at  timestamptz NOT NULL,
    revision    bigint NOT NULL,
    created_at  timestamptz NOT NULL,
    updated_at  timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    FOREIGN KEY (hub_id, role_id, root) REFERENCES roles (hub_id, id, root)
);
CREATE UNIQUE INDEX invites_one_open ON invites (hub_id, email) WHERE outcome = '';
CREATE INDEX invites_by_sender ON invites (hub_id, sender_id);
CREATE INDEX invites_by_mail ON invites (mail_id) WHERE mail_id IS NOT NULL;

CREATE TABLE api_keys (
    hub_id          object_id NOT NULL REFERENCES hubs,
    id              object_id NOT NULL,
    name            text NOT NULL,
    role_id         object_id NOT NULL,
    root            boolean GENERATED ALWAYS AS (CASE WHEN revoked_at IS NULL THEN false END) STORED,
    networks        jsonb NOT NULL,
    expires_at      timestamptz,
    revoked_at      timestamptz,
    hint            text NOT NULL,
    secret_hash     bytea NOT NULL UNIQUE,
    witness_id      text COLLATE "C" NOT NULL,
    old_secret_hash bytea,
    old_witness_id  text COLLATE "C" NOT NULL,
    old_expires_at  timestamptz,
    last_used_at    timestamptz,
    last_used_ip    text NOT NULL DEFAULT '',
    creator_type    text NOT NULL,
    creator_id      text NOT NULL,
    revision        bigint NOT NULL,
    created_at      timestamptz NOT NULL,
    updated_at      timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    FOREIGN KEY (hub_id, role_id, root) REFERENCES roles (hub_id, id, root),
    CHECK ((old_secret_hash IS NULL) = (old_expires_at IS NULL))
);
CREATE UNIQUE INDEX api_keys_by_old_secret ON api_keys (old_secret_hash) WHERE old_secret_hash IS NOT NULL;

-- path is the names of a resource's ancestors and its own, with spaces between: it sorts as the
-- tree does. acl maps role ids to privileges as bits. guard_id is whose ACL is in force.
CREATE TABLE resources (
    hub_id       object_id NOT NULL REFERENCES hubs,
    id           object_id NOT NULL,
    type         text COLLATE "C" NOT NULL,
    identifier   text COLLATE "C" NOT NULL,
    name         text NOT NULL,
    parent_id    object_id,
    path         text COLLATE "C" NOT NULL,
    acl          jsonb CHECK (jsonb_typeof(acl) = 'object'),
    guard_id     object_id,
    creator_type text NOT NULL,
    creator_id   text NOT NULL,
    revision     bigint NOT NULL,
    created_at   timestamptz NOT NULL,
    updated_at   timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, type, identifier),
    FOREIGN KEY (hub_id, parent_id) REFERENCES resources,
    FOREIGN KEY (hub_id, guard_id) REFERENCES resources,
    CHECK ((acl IS NOT NULL) = (guard_id IS NOT DISTINCT FROM id))
);
CREATE INDEX resources_in_tree_order ON resources (hub_id, path);
CREATE INDEX resources_by_parent ON resources (hub_id, parent_id);
CREATE INDEX resources_by_guard ON resources (hub_id, guard_id, type);

-- When a role last used a capability, or, with an empty capability, when a member was last seen.
-- Batches write it outside any hub's lock, so it refers to nothing, and a sweep removes orphans.
CREATE TABLE uses (
    hub_id     text COLLATE "C" NOT NULL,
    holder_id  text COLLATE "C" NOT NULL,
    capability text COLLATE "C" NOT NULL,
    used_at    timestamptz NOT NULL,
    PRIMARY KEY (hub_id, holder_id, capability)
);

-- When a server first ran with a capability in its catalog: no use of it was watched before.
CREATE TABLE known_capabilities (
    id    text COLLATE "C" PRIMARY KEY,
    since timestamptz NOT NULL
);

CREATE TABLE service_tokens (
    id          object_id PRIMARY KEY,
    name        text NOT NULL,
    hint        text NOT NULL,
    secret_hash bytea NOT NULL UNIQUE,
    created_at  timestamptz NOT NULL,
    revoked_at  timestamptz
);
CREATE UNIQUE INDEX service_tokens_by_name ON service_tokens (name) WHERE revoked_at IS NULL;

-- Every decision waits for this. As a function it is planned once for each connection, which a
-- prepared statement can't be behind PgBouncer.
-- +goose StatementBegin
CREATE FUNCTION heads(ids text[]) RETURNS TABLE (id text, mac bytea) LANGUAGE plpgsql STABLE
    SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off AS $$
BEGIN
    RETURN QUERY SELECT h.id::text COLLATE "default", h.audit_mac FROM hubs h WHERE h.id = ANY(ids) AND h.deleted_at IS NULL
        UNION ALL SELECT t.id::text COLLATE "default", '' FROM service_tokens t WHERE t.id = ANY(ids) AND t.revoked_at IS NULL;
END $$;
-- +goose StatementEnd

-- Entries name their actor and target in words and refer to nothing, so they outlive both.
CREATE TABLE audit_entries (
    hub_id      object_id NOT NULL REFERENCES hubs,
    seq         bigint NOT NULL,
    id          object_id NOT NULL,
    version     bigint NOT NULL,
    time        timestamptz NOT NULL,
    event       text COLLATE "C" NOT NULL,
    actor_type  text NOT NULL,
    actor_id    text COLLATE "C" NOT NULL,
    actor_name  text NOT NULL,
    ip          text NOT NULL,
    target_type text NOT NULL,
    target_id   text COLLATE "C" NOT NULL,
    target_name text NOT NULL,
    changes     jsonb NOT NULL,
    refusal     text NOT NULL,
    mac         bytea NOT NULL,
    PRIMARY KEY (hub_id, seq)
);
CREATE INDEX audit_by_actor ON audit_entries (hub_id, actor_id, seq);
CREATE INDEX audit_by_event ON audit_entries (hub_id, event, seq);
CREATE INDEX audit_by_target ON audit_entries (hub_id, target_id, seq);
CREATE INDEX audit_by_time ON audit_entries (hub_id, time);
CREATE INDEX audit_refusals ON audit_entries (hub_id, seq) WHERE refusal <> '';

-- Searches work without pg_trgm, and are only slower in large hubs. Some builds of PostgreSQL
-- lack it, and some users may not install it.
-- +goose StatementBegin
DO $$
BEGIN
    CREATE EXTENSION IF NOT EXISTS pg_trgm;
    CREATE INDEX members_search ON members
        USING gin (name gin_trgm_ops, email COLLATE "default" gin_trgm_ops, external_id COLLATE "default" gin_trgm_ops) WITH (gin_pending_list_limit = 256);
    CREATE INDEX resources_search ON resources
        USING gin (name gin_trgm_ops, identifier COLLATE "default" gin_trgm_ops) WITH (gin_pending_list_limit = 256);
    CREATE INDEX audit_search ON audit_entries
        USING gin (actor_name gin_trgm_ops, target_name gin_trgm_ops) WITH (gin_pending_list_limit = 256);
EXCEPTION WHEN undefined_file OR feature_not_supported OR insufficient_privilege OR undefined_object THEN
    NULL;
END $$;
-- +goose StatementEnd
