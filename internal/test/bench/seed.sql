-- Fills one hub, given in the table "shape". Everything follows from its number, so that hubs.go can work out
-- the right answers by itself. The audit entries are not signed: only lists read them.
CREATE OR REPLACE FUNCTION pg_temp.id(hub text, kind text, n bigint) RETURNS text LANGUAGE sql AS $$ SELECT left(md5(hub || kind || n), 24) $$;

CREATE OR REPLACE FUNCTION pg_temp.acl(hub text, roles integer, n integer) RETURNS jsonb LANGUAGE sql AS $$
    SELECT jsonb_object_agg(pg_temp.id(hub, 'role', (n + 3 * i) % roles), 1 + (n + (n + 3 * i) % roles) % 7) || jsonb_build_object(pg_temp.id(hub, 'bench', 0), 7)
    FROM generate_series(0, 9) i $$;

INSERT INTO hubs (id, name, identifier, strict_delegation, version, acl_stamp, audit_seq, audit_mac, creator_type, creator_id, revision, created_at, updated_at)
SELECT hub, 'Bench', 'bench', false, entries, 'seeded', entries, sha256((hub || entries)::bytea), 'platform', '', 1, now() - interval '1 year', now() FROM shape;

INSERT INTO roles (hub_id, id, name, identifier, rank, began_as, all_capabilities, capabilities, extra, creator_type, creator_id, revision, created_at, updated_at)
SELECT hub, id, name, replace(lower(name), ' ', '-'), rank, '', rank > 8, capabilities, '{}', 'platform', '', 1, now() - interval '1 year', now() FROM shape, LATERAL (
    SELECT pg_temp.id(hub, 'owner', 0) AS id, 'Owner' AS name, 10 AS rank, '[]'::jsonb AS capabilities
    UNION ALL SELECT pg_temp.id(hub, 'bench', 0), 'Bench', 9, '[]'
    UNION ALL SELECT pg_temp.id(hub, 'role', n), 'Role ' || n, n % 9,
        CASE WHEN n % 2 = 0 THEN '["clusters-view", "environments-manage", "environments-view"]' ELSE '["environments-view"]' END::jsonb
    FROM generate_series(0, roles - 1) n) made;

CREATE TEMPORARY TABLE people AS
SELECT hub, n, pg_temp.id(hub, 'account', n) AS id, 'person' || n || '@' || left(hub, 12) || '.example' AS email,
    initcap(translate(left(md5(n::text), 6), '0123456789', 'ghiklmnors')) || ' Person' || n AS name,
    CASE n WHEN -2 THEN pg_temp.id(hub, 'owner', 0) WHEN -1 THEN pg_temp.id(hub, 'bench', 0) ELSE pg_temp.id(hub, 'role', n % roles) END AS role_id
FROM shape, generate_series(-2, members - 1) n;

INSERT INTO accounts (id, email, name, password_hash, proven, created_at, updated_at)
SELECT id, email, name, CASE WHEN n < 0 THEN (SELECT password_hash FROM accounts WHERE email = 'first@bench.example') ELSE '' END, true, now(), now() FROM people;

INSERT INTO members (hub_id, id, account_id, role_id, root, sender_type, sender_id, recipient, invited_at, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'member', n), id, role_id, n = -2, 'platform', '', email, now(), 1, now() - interval '1 year' + n * interval '4 minutes', now() FROM people;

INSERT INTO resources (hub_id, id, type, identifier, name, path, acl, guard_id, creator_type, creator_id, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'cluster', n), 'cluster', 'c' || n, 'Cluster ' || n, 'cluster/c' || n,
    CASE WHEN n % 2 = 0 THEN pg_temp.acl(hub, roles, n) END, CASE WHEN n % 2 = 0 THEN pg_temp.id(hub, 'cluster', n) END, 'platform', '', 1, now(), now()
FROM shape, generate_series(0, clusters - 1) n;

INSERT INTO resources (hub_id, id, type, identifier, name, parent_id, path, acl, guard_id, creator_type, creator_id, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'environment', n), 'environment', 'e' || n, 'Environment ' || n, pg_temp.id(hub, 'cluster', c), 'cluster/c' || c || ' environment/e' || n,
    CASE WHEN n % 5 = 0 THEN pg_temp.acl(hub, roles, n) END,
    CASE WHEN n % 5 = 0 THEN pg_temp.id(hub, 'environment', n) WHEN c % 2 = 0 THEN pg_temp.id(hub, 'cluster', c) END, 'platform', '', 1, now(), now()
FROM shape, generate_series(0, environments - 1) n, LATERAL (SELECT n * clusters / environments AS c) parent;

INSERT INTO api_keys (hub_id, id, name, role_id, networks, hint, secret_hash, witness_id, old_witness_id, creator_type, creator_id, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'key', n), 'key-' || n, CASE WHEN n < 0 THEN pg_temp.id(hub, 'bench', 0) ELSE pg_temp.id(hub, 'role', n % roles) END, '[]', 'hk_…0000',
    sha256((CASE WHEN n < 0 THEN secret ELSE hub || n END)::bytea), pg_temp.id(hub, 'account', -2), '', 'platform', '', 1, now() - interval '1 year', now()
FROM shape, generate_series(-1, members / 100) n;

INSERT INTO invites (hub_id, id, email, role_id, outcome, token_hash, mailed, sender_type, sender_id, sender_name, expires_at, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'invite', n), 'invited' || n || '@bench.example', pg_temp.id(hub, 'role', n % roles), '', sha256((hub || n)::bytea), false,
    'account', pg_temp.id(hub, 'account', -2), 'Owner', now() + interval '7 days', 1, now(), now()
FROM shape, generate_series(1, members / 100) n;

-- A hundred people and one key made the changes. The key made half of them.
INSERT INTO audit_entries (hub_id, seq, id, version, time, event, actor_type, actor_id, actor_name, ip, target_type, target_id, target_name, changes, refusal, mac)
SELECT hub, n, pg_temp.id(hub, 'entry', n), n, now() - (entries - n) * interval '1 year' / entries,
    (ARRAY['hub.membership.update', 'hub.invite.create', 'hub.membership.create', 'hub.membership.update', 'hub.membership.delete'])[1 + n % 5],
    CASE WHEN n % 2 = 0 THEN 'api-key' ELSE 'account' END, CASE WHEN n % 2 = 0 THEN pg_temp.id(hub, 'key', -1) ELSE pg_temp.id(hub, 'account', n % 200) END,
    CASE WHEN n % 2 = 0 THEN 'API key bench' ELSE 'Admin ' || n % 200 END, '192.0.2.1', 'hub.membership', pg_temp.id(hub, 'member', n % members), 'Person' || n % members,
    '[{"field": "role", "before": "Role 1", "after": "Role 2"}]', CASE WHEN n % 97 = 0 THEN 'Refused.' ELSE '' END, sha256((hub || n)::bytea)
FROM shape, generate_series(1, entries) n;
