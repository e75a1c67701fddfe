-- Most hubs got the same default roles, so each set is stored once, under the hash of its content.
CREATE TABLE default_role_sets (
    id    text COLLATE "C" PRIMARY KEY,
    roles jsonb NOT NULL
);

-- The default roles that each hub last got. Hubs from before this table have no row.
CREATE TABLE hub_defaults (
    hub_id object_id PRIMARY KEY REFERENCES hubs,
    set_id text COLLATE "C" NOT NULL REFERENCES default_role_sets
);
