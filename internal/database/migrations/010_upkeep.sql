-- A disabled account is denied in every hub. Its members have a copy of that, as of its name.
ALTER TABLE accounts ADD disabled_at timestamptz;
ALTER TABLE members ADD disabled boolean NOT NULL DEFAULT false;
CREATE INDEX members_disabled ON members (hub_id) WHERE disabled;

CREATE OR REPLACE FUNCTION copy_from_account() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    SELECT name, email, disabled_at IS NOT NULL INTO NEW.name, NEW.email, NEW.disabled FROM accounts WHERE id = NEW.account_id FOR SHARE;
    RETURN NEW;
END $$;

CREATE OR REPLACE FUNCTION copy_to_members() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE members SET name = NEW.name, email = NEW.email, disabled = NEW.disabled_at IS NOT NULL WHERE account_id = NEW.id;
    RETURN NULL;
END $$;
DROP TRIGGER accounts_copy_to_members ON accounts;
CREATE TRIGGER accounts_copy_to_members AFTER UPDATE ON accounts FOR EACH ROW
    WHEN (OLD.name <> NEW.name OR OLD.email <> NEW.email OR OLD.disabled_at IS DISTINCT FROM NEW.disabled_at) EXECUTE FUNCTION copy_to_members();

-- redaction signs an entry from which a person was erased, in the place of mac, which stays so that the chain holds.
-- former_macs is the signatures that it had under earlier secret keys, the latest first.
ALTER TABLE audit_entries ADD redaction bytea, ADD former_macs bytea;

-- An erasure that is under way. The row goes when no entry names the person any more.
CREATE TABLE erasures (
    id        object_id PRIMARY KEY,
    traces    jsonb NOT NULL,
    hubs_done integer NOT NULL,
    after_seq bigint NOT NULL,
    redacted  bigint NOT NULL
);

-- The checkpoint: where retention has cut a hub's log.
ALTER TABLE hubs ADD trimmed_seq bigint NOT NULL DEFAULT 0, ADD trimmed_macs bytea, ADD trimmed_before timestamptz, ADD trimmed_seal bytea;

-- The last event that retention took from a feed, at which a reader's cursor can still go on. The feed of all hubs has an empty hub_id.
CREATE TABLE trimmed_feeds (
    hub_id text COLLATE "C" PRIMARY KEY,
    place  bigint NOT NULL,
    id     object_id NOT NULL
);

-- old_key_check is set while the secret key is being changed.
ALTER TABLE installation ADD old_key_check bytea;
-- Recovery codes can't be read, so their hashes are hashed again under a new secret key. These are the keys of the earlier rounds, encrypted.
ALTER TABLE accounts ADD recovery_keys bytea;

-- The catalog that the servers run with. The built-in one has no file.
CREATE TABLE catalog (
    singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    hash      text NOT NULL,
    file      bytea
);
ALTER TABLE servers ADD version text NOT NULL DEFAULT '', ADD catalog_hash text NOT NULL DEFAULT '';

-- Servers check a copy of the schema's version, since a migration locks schema_versions for as long as it waits for a backup.
ALTER TABLE installation ADD schema_version bigint NOT NULL DEFAULT 0;
CREATE FUNCTION copy_schema_version() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE installation SET schema_version = (SELECT coalesce(max(version_id), 0) FROM schema_versions);
    RETURN NULL;
END $$;
CREATE TRIGGER schema_versions_copy AFTER INSERT OR UPDATE OR DELETE ON schema_versions EXECUTE FUNCTION copy_schema_version();

-- A server calls this in every transaction, with the key_check that it started on and the schema that it knows. Reading the table
-- also locks it, so no restore, migration or new key can come between the check and the commit. It is volatile, so that after
-- waiting for one of those it sees the outcome.
CREATE FUNCTION require_own_primary(expected bytea, known_schema bigint) RETURNS boolean LANGUAGE plpgsql VOLATILE AS $$
DECLARE
    stored bigint;
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE read_only_sql_transaction USING MESSAGE = 'the database is a standby, and Hubkeep works only on the primary';
    END IF;
    SELECT schema_version INTO stored FROM installation WHERE key_check = expected;
    IF NOT FOUND THEN
        RAISE SQLSTATE 'HK001' USING MESSAGE = 'the database was replaced while Hubkeep ran, or has a new secret key: restart Hubkeep, with the secret key of the data';
    END IF;
    IF stored > known_schema THEN
        RAISE SQLSTATE 'HK002' USING MESSAGE = format('the database has schema version %s, and this Hubkeep knows only up to %s: run a newer Hubkeep', stored, known_schema);
    END IF;
    RETURN true;
END $$;
