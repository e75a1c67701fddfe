-- team_stamp is a new random id after each change to a team, as acl_stamp is for ACLs.
ALTER TABLE hubs ADD team_stamp text NOT NULL DEFAULT '';

CREATE TABLE teams (
    hub_id       object_id NOT NULL REFERENCES hubs,
    id           object_id NOT NULL,
    name         text NOT NULL,
    identifier   text COLLATE "C" NOT NULL,
    description  text NOT NULL,
    rank         integer NOT NULL CHECK (rank BETWEEN 0 AND 9),
    creator_type text NOT NULL,
    creator_id   text NOT NULL,
    revision     bigint NOT NULL,
    created_at   timestamptz NOT NULL,
    updated_at   timestamptz NOT NULL,
    PRIMARY KEY (hub_id, id),
    UNIQUE (hub_id, identifier)
);

-- role_id is a copy of the member's standing role, which the foreign key keeps right. With it, a large team is counted by role without a join.
ALTER TABLE members ADD UNIQUE (hub_id, id, role_id);
CREATE TABLE team_members (
    hub_id    object_id NOT NULL,
    team_id   object_id NOT NULL,
    member_id object_id NOT NULL,
    role_id   object_id NOT NULL,
    PRIMARY KEY (hub_id, member_id, team_id),
    FOREIGN KEY (hub_id, team_id) REFERENCES teams ON DELETE CASCADE,
    FOREIGN KEY (hub_id, member_id, role_id) REFERENCES members (hub_id, id, role_id) ON DELETE CASCADE ON UPDATE CASCADE
);
CREATE INDEX team_members_by_team ON team_members (hub_id, team_id, role_id, member_id);

ALTER TABLE members ADD suspended_at timestamptz CHECK (suspended_at IS NULL OR NOT root);
CREATE INDEX members_suspended ON members (hub_id) WHERE suspended_at IS NOT NULL;

-- The teams that accepting joins: sorted ids, with commas between.
ALTER TABLE invites ADD team_ids text COLLATE "C" NOT NULL DEFAULT '';

-- From here on, a key in resources.acl may also be "team:" or "member:" and an id.
