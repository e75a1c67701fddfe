-- Prints the product in schema.sql as JSON Lines. Run it with psql -qAt.
\set ON_ERROR_STOP on
BEGIN ISOLATION LEVEL REPEATABLE READ;

-- Hubkeep takes every email address for verified. Of several owners, the first stays the Owner.
CREATE TEMPORARY TABLE moving AS
SELECT m.*, u.email, u.name, role = 'owner' AND row_number() OVER (PARTITION BY org_id, role ORDER BY NOT active, created_at, user_id) > 1 AS co_owner
FROM memberships m JOIN users u ON u.id = m.user_id WHERE u.email_verified;
CREATE INDEX ON moving (org_id, user_id);

SELECT json_build_object('kind', 'hub', 'external_id', 'org-' || id, 'name', name) FROM orgs;

SELECT json_build_object('kind', 'role', 'hub', 'org-' || org_id, 'identifier', 'co-owner', 'name', 'Co-owner', 'rank', 9, 'all_capabilities', true)
FROM moving WHERE co_owner GROUP BY org_id;

SELECT json_build_object('kind', 'member', 'hub', 'org-' || org_id, 'external_id', 'u-' || user_id, 'email', email, 'name', name,
    'role', CASE WHEN co_owner THEN 'co-owner' ELSE role END, 'joined_at', created_at, 'suspended', NOT active)
FROM moving;

SELECT json_build_object('kind', 'invite', 'hub', 'org-' || org_id, 'email', email, 'role', role,
    'token_sha256', encode(sha256(convert_to(token, 'UTF8')), 'hex'), 'expires_at', expires_at)
FROM invitations WHERE expires_at > now();

SELECT json_build_object('kind', 'key', 'hub', 'org-' || org_id, 'name', name, 'role', role,
    'sha256', secret_sha256, 'hint', last_four, 'seen_by', 'u-' || created_by)
FROM api_keys WHERE NOT revoked;

-- Only the Owner passes every ACL, so those of private projects list the co-owners too.
SELECT json_build_object('kind', 'resource', 'hub', 'org-' || p.org_id, 'type', 'project', 'identifier', p.id::text, 'name', p.name,
    'acl', CASE WHEN p.private THEN json_build_object(
        'roles', (SELECT json_object_agg(role, '{"view": true, "modify": true, "manage": true}'::json)
            FROM (SELECT 'admin' UNION SELECT 'co-owner' FROM moving WHERE org_id = p.org_id AND co_owner) listed (role)),
        'members', (SELECT json_object_agg('u-' || user_id, '{"view": true, "modify": true}'::json)
            FROM collaborators JOIN moving USING (user_id) WHERE project_id = p.id AND org_id = p.org_id)) END)
FROM projects p;

COMMIT;
