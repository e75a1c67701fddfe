-- +goose Up

-- While this has its row, no server sends mail before next_attempt_at. It is short-lived, and in no backup.
CREATE TABLE mail_hold (
    singleton       boolean PRIMARY KEY DEFAULT true CHECK (singleton),
    problem         text NOT NULL,
    failures        integer NOT NULL,
    next_attempt_at timestamptz NOT NULL
);
