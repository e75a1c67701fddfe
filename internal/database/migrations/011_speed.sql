-- The same check as before, in a form that costs a tenth. What is stored has passed it.
ALTER DOMAIN object_id DROP CONSTRAINT object_id_check;
ALTER DOMAIN object_id ADD CONSTRAINT object_id_check CHECK (length(VALUE) = 24 AND ltrim(VALUE, '0123456789abcdef') = '') NOT VALID;

-- Since when each member has not been seen: their last visit, or else their joining. Triggers derive it, so it is in no backup.
CREATE TABLE absences (
    hub_id    text COLLATE "C" NOT NULL,
    member_id text COLLATE "C" NOT NULL,
    since     timestamptz NOT NULL,
    PRIMARY KEY (hub_id, member_id),
    FOREIGN KEY (hub_id, member_id) REFERENCES members ON DELETE CASCADE
) WITH (autovacuum_vacuum_scale_factor = 0.01); -- Visits rewrite its rows, and counting by the index alone needs a recent vacuum.
INSERT INTO absences SELECT m.hub_id, m.id, greatest(m.created_at, used_at)
FROM members m LEFT JOIN uses u ON u.hub_id = m.hub_id AND u.holder_id = m.id AND u.capability = '';
CREATE INDEX absences_by_time ON absences (hub_id, since) INCLUDE (member_id);
ANALYZE absences;

CREATE FUNCTION begin_absence() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO absences SELECT hub_id, id, created_at FROM joined;
    RETURN NULL;
END $$;
CREATE TRIGGER members_begin_absence AFTER INSERT ON members REFERENCING NEW TABLE AS joined FOR EACH STATEMENT EXECUTE FUNCTION begin_absence();

-- It passes over a member who is being removed, with whom it could deadlock.
CREATE FUNCTION end_absence() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
    UPDATE absences SET since = greatest(since, NEW.used_at)
    WHERE ctid = (SELECT ctid FROM absences WHERE hub_id = NEW.hub_id AND member_id = NEW.holder_id FOR NO KEY UPDATE SKIP LOCKED);
    RETURN NULL;
END $$;
CREATE TRIGGER uses_end_absence AFTER INSERT OR UPDATE ON uses FOR EACH ROW WHEN (NEW.capability = '') EXECUTE FUNCTION end_absence();
