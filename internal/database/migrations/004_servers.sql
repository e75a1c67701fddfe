-- +goose Up

-- The servers that run on the database.
CREATE TABLE servers (
    id      object_id PRIMARY KEY,
    seen_at timestamptz NOT NULL
);
