-- A request with an Idempotency-Key that has had its effect, and for a day its encrypted answer.
CREATE TABLE idempotency_keys (
    id            text COLLATE "C" PRIMARY KEY,
    hub_id        text COLLATE "C" NOT NULL,
    request_hash  bytea NOT NULL,
    attempt_id    object_id NOT NULL,
    created_at    timestamptz NOT NULL,
    answer_due    timestamptz NOT NULL,
    sealed_answer bytea
);
CREATE INDEX idempotency_keys_by_time ON idempotency_keys (created_at);

-- The external ids of members whom someone in the hub removed, so that a product's next PUT doesn't bring them back.
CREATE TABLE removals (
    hub_id      object_id NOT NULL REFERENCES hubs,
    external_id text COLLATE "C" NOT NULL,
    PRIMARY KEY (hub_id, external_id)
);
CREATE FUNCTION forget_removal() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM removals WHERE hub_id = NEW.hub_id AND external_id = NEW.external_id;
    RETURN NULL;
END $$;
CREATE TRIGGER members_forget_removal AFTER INSERT OR UPDATE OF external_id ON members FOR EACH ROW
    WHEN (NEW.external_id IS NOT NULL) EXECUTE FUNCTION forget_removal();

-- The invites of those who have left stay void if they come back: no account has this generation.
UPDATE invites SET sender_generation = -1 WHERE outcome = '' AND sender_type = 'account'
    AND NOT EXISTS (SELECT FROM members WHERE hub_id = invites.hub_id AND account_id = invites.sender_id);

-- The secret from before a service token's last rotation.
ALTER TABLE service_tokens ADD old_secret_hash bytea UNIQUE, ADD old_expires_at timestamptz,
    ADD CHECK ((old_secret_hash IS NULL) = (old_expires_at IS NULL));

-- While audit_mac is quiet_mac, the log has gained nothing but the product's own events since it was quiet_since.
ALTER TABLE hubs ADD quiet_mac bytea, ADD quiet_since bytea;

-- Every decision waits for this. It takes the ids of hubs, and the hashes of service tokens' secrets in hex.
-- For a secret, mac is when it ends, in microseconds as text, or empty if it is the token's current one.
DROP FUNCTION heads;
CREATE FUNCTION heads_and_secrets(ids text[]) RETURNS TABLE (id text, mac bytea) LANGUAGE plpgsql STABLE
    SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off AS $$
BEGIN
    RETURN QUERY SELECT h.id::text COLLATE "default", CASE WHEN h.audit_mac = h.quiet_mac THEN h.quiet_since ELSE h.audit_mac END
            FROM hubs h WHERE h.id = ANY(ids) AND h.deleted_at IS NULL
        UNION ALL SELECT encode(t.secret_hash, 'hex'), '' FROM service_tokens t WHERE encode(t.secret_hash, 'hex') = ANY(ids) AND t.revoked_at IS NULL
        UNION ALL SELECT encode(t.old_secret_hash, 'hex'), convert_to((extract(epoch FROM t.old_expires_at) * 1000000)::bigint::text, 'UTF8')
            FROM service_tokens t WHERE encode(t.old_secret_hash, 'hex') = ANY(ids) AND t.revoked_at IS NULL;
END $$;

-- All that decisions need of some hubs, by their ids or external ids. Of a hub with more rows than most, facts has only the names.
CREATE FUNCTION whole_hubs(names text[], most integer) RETURNS TABLE (name text, mac bytea, facts json) LANGUAGE plpgsql STABLE
    SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off SET timezone = 'UTC' AS $$
BEGIN
    RETURN QUERY SELECT asked, CASE WHEN h.audit_mac = h.quiet_mac THEN h.quiet_since ELSE h.audit_mac END,
        json_build_object('ID', h.id, 'ExternalID', h.external_id, 'Plan', h.plan, 'Rows', CASE WHEN size.weight <= most THEN json_build_object(
            'Roles', (SELECT json_agg(x) FROM (SELECT r.id "ID", r.name "Name", r.identifier "Identifier", r.description "Description", r.rank "Rank",
                json_build_object('All', r.all_capabilities, 'Specific', r.capabilities) "Capabilities" FROM roles r WHERE r.hub_id = h.id) x),
            'Members', (SELECT json_agg(x) FROM (SELECT m.id::text "ID", m.role_id::text "RoleID", m.email "Email", m.account_id::text "AccountID", m.external_id "ExternalID",
                m.suspended_at IS NULL AND NOT m.disabled "Active", m.temporary_role_id "TemporaryRoleID", m.temporary_until "TemporaryUntil",
                CASE WHEN h.team_stamp <> '' THEN (SELECT string_agg(team_id, ',' ORDER BY team_id) FROM team_members WHERE hub_id = m.hub_id AND member_id = m.id) END "Teams"
                FROM members m WHERE m.hub_id = h.id) x),
            'Keys', (SELECT json_agg(x) FROM (SELECT k.id "ID", k.name "Name", k.role_id "RoleID", k.networks "Networks", k.expires_at "ExpiresAt", k.old_expires_at "OldExpiresAt",
                encode(k.secret_hash, 'base64') "SecretHash", encode(k.old_secret_hash, 'base64') "OldSecretHash", k.imported "Imported", k.old_imported "OldImported"
                FROM api_keys k WHERE k.hub_id = h.id AND k.revoked_at IS NULL) x),
            'Resources', (SELECT json_agg(x) FROM (SELECT r.id::text "ID", r.name "Name", r.path "Path", r.acl "ACL" FROM resources r WHERE r.hub_id = h.id) x)) END)
    FROM unnest(names) asked, LATERAL (
        SELECT * FROM hubs WHERE id = asked AND deleted_at IS NULL
        UNION ALL SELECT * FROM hubs WHERE external_id = asked AND deleted_at IS NULL LIMIT 1) h,
    LATERAL (SELECT sum(weight) AS weight FROM (
        (SELECT 1 AS weight FROM members WHERE hub_id = h.id)
        UNION ALL (SELECT 1 + coalesce(pg_column_size(acl), 0) / 400 FROM resources WHERE hub_id = h.id)
        UNION ALL (SELECT 1 FROM team_members WHERE hub_id = h.id)
        UNION ALL (SELECT 1 FROM api_keys WHERE hub_id = h.id)
        UNION ALL (SELECT 1 FROM roles WHERE hub_id = h.id) LIMIT most + 1) counted) size;
END $$;
CREATE INDEX service_tokens_by_secret ON service_tokens (encode(secret_hash, 'hex')) WHERE revoked_at IS NULL;
CREATE INDEX service_tokens_by_old_secret ON service_tokens (encode(old_secret_hash, 'hex')) WHERE revoked_at IS NULL;

-- Mail takes turns by hub. What belongs to an account has an empty queue.
ALTER TABLE outbox ADD queue text COLLATE "C" NOT NULL DEFAULT '';
UPDATE outbox SET queue = invites.hub_id FROM invites WHERE invites.mail_id = outbox.id AND outbox.state = 'queued';
CREATE INDEX outbox_by_queue ON outbox (queue, give_up_at) WHERE state = 'queued' AND webhook_id IS NULL;

-- base_url is that of the server that started last. While restored is set, a server with another is taken for a copy, and sends nothing.
ALTER TABLE installation ADD base_url text NOT NULL DEFAULT '', ADD restored boolean NOT NULL DEFAULT false;

-- A proxy that has reached the server, and that --trusted-proxies lacks.
ALTER TABLE servers ADD untrusted_proxy text NOT NULL DEFAULT '';

-- Servers of the first release check no version, and would let suspended and disabled people in. They read every
-- column of these tables, take each of these two for a field of their own, and fail with an error that quotes it.
ALTER TABLE hubs ADD "Version" text DEFAULT 'run a newer Hubkeep';
ALTER TABLE accounts ADD "Proven" text DEFAULT 'run a newer Hubkeep';

-- A form of the portal that has acted, and for a few minutes its encrypted answer.
CREATE TABLE sent_forms (
    id            bytea PRIMARY KEY,
    sent_at       timestamptz NOT NULL,
    kept_until    timestamptz NOT NULL,
    sealed_answer bytea
);
CREATE INDEX sent_forms_by_end ON sent_forms (kept_until);
CREATE INDEX sent_forms_with_answers ON sent_forms (sent_at) WHERE sealed_answer IS NOT NULL;

-- When a key's expiry was chosen, if that was after the key was made.
ALTER TABLE api_keys ADD expiry_set_at timestamptz;
UPDATE api_keys SET expiry_set_at = (SELECT max(time) FROM audit_entries e
    WHERE e.hub_id = api_keys.hub_id AND e.target_id = api_keys.id AND e.refusal = '' AND e.changes @> '[{"field": "expiry"}]')
    WHERE expires_at IS NOT NULL AND updated_at > created_at;

DROP INDEX members_by_name;
CREATE INDEX members_by_name ON members (hub_id, fold(name) COLLATE "C", id);

-- The roles and the capabilities that an audit entry changed, for searching. It names no person.
-- +goose StatementBegin
CREATE FUNCTION changed_rights(changes jsonb) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 5000 AS $$
DECLARE
    change jsonb;
    found_so_far text;
BEGIN
    IF jsonb_typeof(changes) <> 'array' THEN
        RETURN NULL;
    END IF;
    FOR i IN 0 .. jsonb_array_length(changes) - 1 LOOP
        change := changes -> i;
        IF changes -> 0 ->> 'field' = 'product''s id' THEN
            -- One of the product's own events is found by its details, whose names have no spaces.
            IF change ->> 'field' NOT LIKE '% %' THEN
                found_so_far := concat_ws(' ', found_so_far, change ->> 'after');
            END IF;
        ELSIF change ->> 'field' IN ('role', 'temporary role', 'requested role', 'replaced with') THEN
            found_so_far := concat_ws(' ', found_so_far, change ->> 'before', change ->> 'after');
        ELSIF change ->> 'field' = 'capabilities' THEN
            found_so_far := concat_ws(' ', found_so_far, (SELECT string_agg(id, ' ' ORDER BY id) FROM (
                SELECT id FROM unnest(string_to_array(concat(change ->> 'before', ', ', change ->> 'after'), ', ')) id
                GROUP BY id HAVING count(*) = 1) in_one_list));
        ELSIF change ->> 'field' LIKE 'privileges of %' AND change ->> 'field' NOT LIKE 'privileges of the member %' THEN
            found_so_far := concat_ws(' ', found_so_far, substr(change ->> 'field', 15));
        END IF;
    END LOOP;
    RETURN found_so_far;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
DO $$
BEGIN
    CREATE INDEX audit_search_rights ON audit_entries
        USING gin (fold(changed_rights(changes)) COLLATE "C" gin_trgm_ops) WITH (gin_pending_list_limit = 256);
EXCEPTION WHEN undefined_object THEN
    NULL; -- Without pg_trgm, searches are only slower.
END $$;
-- +goose StatementEnd

-- A temporary role's row outlives its role, with the names that both roles had.
ALTER TABLE temporary_roles DROP CONSTRAINT temporary_roles_hub_id_role_id_fkey,
    ADD role_name text NOT NULL DEFAULT '', ADD standing_name text NOT NULL DEFAULT '';
UPDATE temporary_roles t SET role_name = r.name FROM roles r WHERE r.hub_id = t.hub_id AND r.id = t.role_id;
-- Which role it stood in for is known only if the member has not changed since.
UPDATE temporary_roles t SET standing_name = r.name FROM members m JOIN roles r ON r.hub_id = m.hub_id AND r.id = m.role_id
    WHERE m.hub_id = t.hub_id AND m.id = t.member_id AND m.updated_at <= t.updated_at;

-- Whether people have been told that a webhook is paused.
ALTER TABLE webhooks ADD pause_told boolean NOT NULL DEFAULT false;
-- The version of its hub at which a webhook was last found paused.
ALTER TABLE webhooks ADD paused_at_version bigint;

-- Whether a key's secrets came by their digests, and so don't open the management API.
ALTER TABLE api_keys ADD imported boolean NOT NULL DEFAULT false, ADD old_imported boolean NOT NULL DEFAULT false;
-- The digest that a key came with. It stays taken after a rotation, or the product could bring a leaked secret back.
ALTER TABLE api_keys ADD imported_hash bytea;
CREATE UNIQUE INDEX api_keys_by_imported_hash ON api_keys (imported_hash) WHERE imported_hash IS NOT NULL;

-- A resource that only the product renames, moves or deletes.
ALTER TABLE resources ADD managed boolean NOT NULL DEFAULT false;
UPDATE resources SET managed = true WHERE creator_type = 'service-token';

-- How many things a hub was imported with. They have no audit entries of their own.
ALTER TABLE hubs ADD imported_rows bigint NOT NULL DEFAULT 0;

-- plan is an id in the catalog, or empty. seats takes the place of the plan's.
ALTER TABLE hubs ADD plan text NOT NULL DEFAULT '', ADD seats integer CHECK (seats > 0), ADD no_support boolean NOT NULL DEFAULT false;

-- A support visit is a portal link for no member.
ALTER TABLE portal_sessions ALTER member_id DROP NOT NULL, ADD support_name text NOT NULL DEFAULT '', ADD support_email text NOT NULL DEFAULT '',
    ADD CHECK ((member_id IS NULL) = (support_email <> ''));

-- The first change of one of the product's own events is the product's id for it.
CREATE INDEX audit_by_product_id ON audit_entries (hub_id, (changes -> 0 ->> 'after')) WHERE starts_with(target_type, 'product:');

-- A hub's own domains. token goes into the TXT record that proves one.
CREATE TABLE domains (
    hub_id      object_id NOT NULL REFERENCES hubs,
    id          object_id NOT NULL,
    name        text COLLATE "C" NOT NULL,
    token       text NOT NULL,
    verified_at timestamptz,
    revision    bigint NOT NULL,
    created_at  timestamptz NOT NULL,
    updated_at  timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, name)
);

-- A hub has a row in directories exactly if this is not empty.
ALTER TABLE hubs ADD directory text NOT NULL DEFAULT '' CHECK (directory IN ('', 'off', 'on'));

CREATE TABLE directories (
    hub_id                 object_id NOT NULL UNIQUE REFERENCES hubs,
    id                     object_id NOT NULL,
    default_role_id        object_id NOT NULL,
    revoke_keys            boolean NOT NULL,
    secret_hash            bytea NOT NULL UNIQUE,
    hint                   text NOT NULL,
    seen_by_id             text NOT NULL,
    seen_by_generation     integer NOT NULL,
    seen_by_link_id        text NOT NULL,
    old_secret_hash        bytea UNIQUE,
    old_hint               text NOT NULL,
    old_seen_by_id         text NOT NULL,
    old_seen_by_generation integer NOT NULL,
    old_seen_by_link_id    text NOT NULL,
    old_secret_ends_at     timestamptz,
    last_contact_at        timestamptz,
    revision               bigint NOT NULL,
    created_at             timestamptz NOT NULL,
    updated_at             timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    FOREIGN KEY (hub_id, default_role_id) REFERENCES roles (hub_id, id)
);

CREATE TABLE setup_links (
    hub_id             object_id NOT NULL UNIQUE REFERENCES hubs,
    id                 object_id NOT NULL,
    token_hash         bytea NOT NULL UNIQUE,
    seen_by_id         text NOT NULL,
    seen_by_generation integer NOT NULL,
    created_at         timestamptz NOT NULL,
    expires_at         timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id)
);

-- A user as the directory sent them. The row outlives their membership, to keep them out: account_id and product_id are from then.
CREATE TABLE directory_users (
    hub_id     object_id NOT NULL REFERENCES directories (hub_id) ON DELETE CASCADE,
    id         object_id NOT NULL,
    member_id  object_id,
    email      text COLLATE "C" NOT NULL,
    profile    jsonb NOT NULL,
    active     boolean NOT NULL,
    deleted    boolean NOT NULL,
    suspended_by_hand boolean NOT NULL,
    account_id text COLLATE "C" NOT NULL,
    product_id text COLLATE "C" NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, email),
    UNIQUE (hub_id, member_id)
);
CREATE UNIQUE INDEX directory_users_by_name ON directory_users (hub_id, lower(profile #>> '{userName}')) WHERE NOT deleted;
CREATE INDEX directory_users_by_external_id ON directory_users (hub_id, (profile #>> '{externalId}')) WHERE NOT deleted;
CREATE INDEX directory_users_by_emails ON directory_users USING gin ((lower(profile ->> 'emails')::jsonb) jsonb_path_ops) WITH (gin_pending_list_limit = 256);
CREATE INDEX directory_users_in_order ON directory_users (hub_id, created_at, id) WHERE NOT deleted;
CREATE INDEX directory_users_by_account ON directory_users (account_id) WHERE account_id <> '';
CREATE INDEX directory_users_by_product_id ON directory_users (hub_id, product_id) WHERE product_id <> '';

CREATE TABLE directory_failures (
    hub_id  object_id NOT NULL REFERENCES directories (hub_id) ON DELETE CASCADE,
    id      object_id NOT NULL,
    time    timestamptz NOT NULL,
    request text NOT NULL,
    problem text NOT NULL,
    PRIMARY KEY (hub_id, id)
);

-- A team with a group_name is the directory's.
ALTER TABLE teams ADD group_name text NOT NULL DEFAULT '', ADD group_external_id text NOT NULL DEFAULT '', ADD tied_role_id object_id,
    ADD FOREIGN KEY (hub_id, tied_role_id) REFERENCES roles (hub_id, id);

ALTER TABLE accounts ADD from_directory boolean NOT NULL DEFAULT false;

-- directory_name takes the place of the account's name, in this hub alone.
ALTER TABLE members ADD in_directory boolean NOT NULL DEFAULT false, ADD directory_name text NOT NULL DEFAULT '',
    ADD deactivated boolean NOT NULL DEFAULT false, ADD only_deactivated boolean NOT NULL DEFAULT false,
    ADD CHECK (NOT deactivated OR root OR suspended_at IS NOT NULL);

-- +goose StatementBegin
CREATE OR REPLACE FUNCTION copy_from_account() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT coalesce(nullif(NEW.directory_name, ''), name), email, disabled_at IS NOT NULL INTO NEW.name, NEW.email, NEW.disabled
        FROM accounts WHERE id = NEW.account_id FOR SHARE;
    RETURN NEW;
END $$;

CREATE OR REPLACE FUNCTION copy_to_members() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE members SET name = coalesce(nullif(directory_name, ''), NEW.name), email = NEW.email, disabled = NEW.disabled_at IS NOT NULL WHERE account_id = NEW.id;
    RETURN NULL;
END $$;
-- +goose StatementEnd
CREATE TRIGGER members_rename BEFORE UPDATE OF directory_name, account_id ON members FOR EACH ROW
    WHEN (OLD.directory_name <> NEW.directory_name OR OLD.account_id <> NEW.account_id) EXECUTE FUNCTION copy_from_account();


-- sso_join_role_id has no foreign key, since a backup restores hubs before roles.
ALTER TABLE hubs ADD sso text NOT NULL DEFAULT '' CHECK (sso IN ('', 'off', 'on', 'required')),
    ADD sso_two_factors boolean NOT NULL DEFAULT false, ADD sso_join_role_id text NOT NULL DEFAULT '';
CREATE INDEX hubs_with_sso ON hubs (id) WHERE sso IN ('on', 'required');
CREATE INDEX domains_by_name ON domains (name);

-- A hub's provider: the one that has passed a test, and a draft that is yet to.
CREATE TABLE sso_connections (
    hub_id             object_id NOT NULL REFERENCES hubs,
    id                 object_id NOT NULL UNIQUE,
    draft              boolean NOT NULL,
    settings           jsonb NOT NULL,
    sealed_secret      bytea,
    seen_by_id         text NOT NULL,
    seen_by_generation integer NOT NULL,
    seen_by_link_id    text NOT NULL,
    tested_at          timestamptz,
    test_problem       text NOT NULL,
    read_at            timestamptz NOT NULL,
    read_problem       text NOT NULL,
    check_at           timestamptz NOT NULL,
    warned_of          timestamptz,
    revision           bigint NOT NULL,
    created_at         timestamptz NOT NULL,
    updated_at         timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, draft)
);
CREATE INDEX sso_connections_due ON sso_connections (check_at) WHERE NOT draft;

-- A step of a sign-in. Its handle, which only a browser or a client has, opens sealed.
CREATE TABLE sso_tickets (
    hash       bytea PRIMARY KEY,
    sealed     bytea NOT NULL,
    used       boolean NOT NULL,
    expires_at timestamptz NOT NULL
);

CREATE TABLE sso_clients (
    id              object_id PRIMARY KEY,
    name            text NOT NULL UNIQUE,
    redirect_uris   jsonb NOT NULL,
    secret_hash     bytea NOT NULL,
    old_secret_hash bytea,
    old_expires_at  timestamptz,
    created_at      timestamptz NOT NULL
);

-- The key without an end signs ID tokens. The others are still published.
CREATE TABLE signing_keys (
    id         object_id PRIMARY KEY,
    sealed     bytea NOT NULL,
    created_at timestamptz NOT NULL,
    ends_at    timestamptz
);
CREATE UNIQUE INDEX one_signing_key ON signing_keys ((true)) WHERE ends_at IS NULL;

-- A sign-in without a token came through the hub's own provider. sso is the product's word for the same.
ALTER TABLE portal_sessions ALTER token_id DROP NOT NULL, ADD sso boolean NOT NULL DEFAULT false;

ALTER TABLE members ADD product_sso boolean NOT NULL DEFAULT false, ADD sso_bound boolean NOT NULL DEFAULT false,
    ADD sso_provider text NOT NULL DEFAULT '', ADD sso_subject text COLLATE "C" NOT NULL DEFAULT '';
CREATE UNIQUE INDEX members_by_subject ON members (hub_id, sso_provider, sso_subject) WHERE sso_subject <> '';

-- Nobody gets out of a required single sign-on by changing their email address.
-- +goose StatementBegin
CREATE FUNCTION keep_bound() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.sso_bound := EXISTS (SELECT FROM hubs JOIN domains ON domains.hub_id = hubs.id
        WHERE hubs.id = OLD.hub_id AND hubs.sso = 'required' AND domains.name = split_part(OLD.email, '@', 2) AND verified_at IS NOT NULL);
    RETURN NEW;
END $$;
-- +goose StatementEnd
CREATE TRIGGER members_stay_bound BEFORE UPDATE OF email, account_id ON members FOR EACH ROW
    WHEN (OLD.email <> NEW.email AND NOT OLD.sso_bound AND NOT OLD.root) EXECUTE FUNCTION keep_bound();

-- Those who were members, so that single sign-on doesn't let them join again.
CREATE TABLE departures (
    hub_id      object_id NOT NULL REFERENCES hubs,
    email       text COLLATE "C" NOT NULL,
    sso_subject text COLLATE "C" NOT NULL,
    PRIMARY KEY (hub_id, email, sso_subject)
);
CREATE INDEX departures_by_subject ON departures (hub_id, sso_subject) WHERE sso_subject <> '';
INSERT INTO departures SELECT DISTINCT hub_id, substring(target_name FROM '<([^<>]+@[^<>]+)>$'), '' FROM audit_entries JOIN hubs ON hubs.id = hub_id
    WHERE event = 'hub.membership.delete' AND refusal = '' AND target_name ~ '<[^<>]+@[^<>]+>$' AND hubs.deleted_at IS NULL;

ANALYZE members, audit_entries;

-- By hub first: where many things run out together, each hub would otherwise read those of all the others.
DROP INDEX invites_expiring, api_keys_expiring, temporary_roles_expiring;
CREATE INDEX invites_expiring ON invites (hub_id, expires_at) WHERE outcome IN ('', 'expired') AND recorded_expiry IS DISTINCT FROM expires_at;
CREATE INDEX api_keys_expiring ON api_keys (hub_id, expires_at) WHERE (revoked_at IS NULL OR revoked_at > expires_at) AND recorded_expiry IS DISTINCT FROM expires_at;
CREATE INDEX temporary_roles_expiring ON temporary_roles (hub_id, ends_at) WHERE outcome = 'active' AND recorded_expiry IS DISTINCT FROM ends_at;

-- Language tags, or empty. An account's is the person's own choice.
ALTER TABLE accounts ADD locale text NOT NULL DEFAULT '';
ALTER TABLE hubs ADD locale text NOT NULL DEFAULT '';
ALTER TABLE members ADD locale text NOT NULL DEFAULT '';
ALTER TABLE invites ADD locale text NOT NULL DEFAULT '';
ALTER TABLE portal_sessions ADD locale text NOT NULL DEFAULT '';
