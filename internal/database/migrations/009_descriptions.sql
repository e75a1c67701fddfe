ALTER TABLE roles ADD description text NOT NULL DEFAULT '';
UPDATE roles SET description = 'Can do everything in the hub. There is only one.' WHERE root;

-- The invited person's name, if the sender gave it. It fills in the form that accepts the invite.
ALTER TABLE invites ADD name text NOT NULL DEFAULT '';
