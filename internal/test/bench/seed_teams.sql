-- Follows seed.sql, for the hubs whose shape has teams. teams.go has the same arithmetic.
INSERT INTO teams (hub_id, id, name, identifier, description, rank, creator_type, creator_id, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'team', n), 'Team ' || n, 'team-' || n, '', n % 9, 'platform', '', 1, now(), now() FROM shape, generate_series(0, teams - 1) n;

UPDATE hubs SET team_stamp = 'seeded' FROM shape WHERE id = hub AND teams > 0;

-- Everyone is in five teams. Half of the hub is in team 0.
INSERT INTO team_members (hub_id, team_id, member_id, role_id)
SELECT hub, pg_temp.id(hub, 'team', CASE WHEN i = 0 AND n % 2 = 0 THEN 0 ELSE 1 + (n + 3 * i) % (teams - 1) END), pg_temp.id(hub, 'member', n), pg_temp.id(hub, 'role', n % roles)
FROM shape, generate_series(0, members - 1) n, generate_series(0, 4) i WHERE teams > 0;

-- One more member, whom no question is about, joins and leaves.
INSERT INTO members (hub_id, id, account_id, role_id, root, sender_type, sender_id, recipient, invited_at, revision, created_at, updated_at)
SELECT hub, pg_temp.id(hub, 'member', members), (SELECT id FROM accounts WHERE email = 'first@bench.example'), pg_temp.id(hub, 'role', 0), false, 'platform', '', '', now(), 1, now(), now()
FROM shape WHERE teams > 0;

-- Every other ACL also names ten teams and five members, and half of those team 0.
CREATE OR REPLACE FUNCTION pg_temp.entries(hub text, teams integer, members integer, n integer, large boolean) RETURNS jsonb LANGUAGE sql AS $$
    SELECT jsonb_object_agg(key, privileges) FROM (
        SELECT 'team:' || pg_temp.id(hub, 'team', 1 + (n + i) % (teams - 1)), 1 + (n + i) % 7 FROM generate_series(0, 9) i
        UNION ALL SELECT 'member:' || pg_temp.id(hub, 'member', (2 * n + i) % members), 7 FROM generate_series(0, 4) i
        UNION ALL SELECT 'team:' || pg_temp.id(hub, 'team', 0), 1 WHERE large) listed (key, privileges) $$;

UPDATE resources SET acl = acl || pg_temp.entries(hub, teams, members, substr(identifier, 2)::int, substr(identifier, 2)::int % (4 * step) = 0)
FROM shape, (VALUES ('cluster', 2), ('environment', 5)) spacing (kind, step)
WHERE hub_id = hub AND teams > 0 AND type = kind AND substr(identifier, 2)::int % (2 * step) = 0;
