-- A typical product before Hubkeep, with one customer.
CREATE TABLE users (id int PRIMARY KEY, email text NOT NULL UNIQUE, name text, email_verified boolean NOT NULL DEFAULT true);
CREATE TABLE orgs (id int PRIMARY KEY, name text NOT NULL);
CREATE TABLE memberships (
    org_id int REFERENCES orgs, user_id int REFERENCES users, PRIMARY KEY (org_id, user_id),
    role text NOT NULL CHECK (role IN ('owner', 'admin', 'member', 'viewer')),
    active boolean NOT NULL DEFAULT true, created_at timestamptz NOT NULL DEFAULT now());
CREATE TABLE invitations (org_id int REFERENCES orgs, email text NOT NULL, role text NOT NULL, token text NOT NULL, expires_at timestamptz NOT NULL);
CREATE TABLE api_keys (
    org_id int REFERENCES orgs, name text NOT NULL, role text NOT NULL, secret_sha256 text NOT NULL, last_four text NOT NULL,
    created_by int REFERENCES users, revoked boolean NOT NULL DEFAULT false);
-- A private project is open only to owners, admins and its collaborators.
CREATE TABLE projects (id int PRIMARY KEY, org_id int NOT NULL REFERENCES orgs, name text NOT NULL, private boolean NOT NULL DEFAULT false);
CREATE TABLE collaborators (project_id int REFERENCES projects, user_id int REFERENCES users, PRIMARY KEY (project_id, user_id));

-- What each person may do to each project, as the product decides it today.
CREATE VIEW permissions AS
SELECT m.org_id, m.user_id, p.id AS project_id, action,
    m.active AND (m.role IN ('owner', 'admin') OR (action = 'view' OR action = 'modify' AND m.role = 'member')
        AND (NOT p.private OR EXISTS (SELECT FROM collaborators c WHERE c.project_id = p.id AND c.user_id = m.user_id))) AS allowed
FROM memberships m JOIN projects p USING (org_id), unnest(ARRAY['view', 'modify', 'manage']) action;

INSERT INTO users VALUES (1, 'kim@example.com', 'Kim'), (2, 'lee@example.com', NULL), (3, 'max@example.com', 'Max');
INSERT INTO orgs VALUES (7, 'Initech');
INSERT INTO memberships VALUES (7, 1, 'owner'), (7, 2, 'member'), (7, 3, 'owner');
INSERT INTO invitations VALUES (7, 'noa@example.com', 'viewer', 'an-old-invitation', now() + interval '3 days');
INSERT INTO api_keys VALUES (7, 'CI', 'member', encode(sha256('sk_live_example_9f3a'), 'hex'), '9f3a', 1);
INSERT INTO projects VALUES (41, 7, 'Gemini', false), (42, 7, 'Apollo', true), (43, 7, 'Payroll', true);
INSERT INTO collaborators VALUES (42, 2);
