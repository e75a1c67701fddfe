-- +goose Up

-- generation rises when a reset takes an unverified account from whoever held it. Keys and
-- invites remember it, so that those of an earlier holder can be told from the present one's.
ALTER TABLE accounts ADD generation integer NOT NULL DEFAULT 0;
ALTER TABLE invites ADD sender_generation integer NOT NULL DEFAULT 0;

-- maker_ids is the keys by way of which a secret was issued, the nearest first.
ALTER TABLE api_keys
    ADD witness_generation integer NOT NULL DEFAULT 0,
    ADD old_witness_generation integer NOT NULL DEFAULT 0,
    ADD maker_ids jsonb,
    ADD old_maker_ids jsonb;

-- For the secrets that exist, the audit log knows which key issued each, and which had issued that one.
WITH RECURSIVE issued AS (
    SELECT hub_id, target_id AS key_id, seq, actor_type, actor_id,
        row_number() OVER (PARTITION BY hub_id, target_id ORDER BY seq DESC) AS age,
        lead(seq) OVER (PARTITION BY hub_id, target_id ORDER BY seq) AS replaced_at
    FROM audit_entries WHERE event IN ('hub.apikey.create', 'hub.apikey.rotate') AND refusal = ''
), makers AS (
    SELECT hub_id, key_id, age, seq, actor_id FROM issued WHERE age <= 2 AND actor_type = 'api-key'
    UNION ALL
    SELECT m.hub_id, m.key_id, m.age, i.seq, i.actor_id FROM makers m JOIN issued i
        ON i.hub_id = m.hub_id AND i.key_id = m.actor_id AND i.seq < m.seq AND (i.replaced_at IS NULL OR i.replaced_at > m.seq)
    WHERE i.actor_type = 'api-key'
), chains AS (
    SELECT hub_id, key_id,
        jsonb_agg(actor_id ORDER BY seq DESC) FILTER (WHERE age = 1) AS newest,
        jsonb_agg(actor_id ORDER BY seq DESC) FILTER (WHERE age = 2) AS previous
    FROM makers WHERE actor_id <> key_id GROUP BY hub_id, key_id
)
UPDATE api_keys k SET maker_ids = newest, old_maker_ids = CASE WHEN k.old_secret_hash IS NOT NULL THEN previous END
FROM chains WHERE k.hub_id = chains.hub_id AND k.id = chains.key_id;

-- fold is text as searches compare it: without case and accents. It asks nothing of the
-- database's locale, whose idea of case is wrong for some languages and absent in "C".
-- The table has capitals, and letters that Unicode doesn't split into a plain one and an accent.
-- It is written in escapes, so that a database of any encoding can read this file.
-- +goose StatementBegin
DO $$
BEGIN
    IF current_setting('server_encoding') <> 'UTF8' THEN
        CREATE FUNCTION fold(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS 'SELECT lower($1 COLLATE "C")';
        RETURN;
    END IF;
    EXECUTE $create$
        CREATE FUNCTION fold(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $body$
            SELECT CASE WHEN octet_length($1) = length($1) THEN lower($1 COLLATE "C") ELSE
                replace(replace(replace(translate(
                    lower(regexp_replace(normalize($1, NFKD) COLLATE "C", '[\u0300-\u036f]', '', 'g')),
                    U&'\00d8\00f8\0141\0142\0110\0111\00d0\00f0\0126\0127\0131\00de\018f\1e9e\00c6\0152' /* Latin */
                    || U&'\0391\0392\0393\0394\0395\0396\0397\0398\0399\039a\039b\039c\039d\039e\039f\03a0\03a1\03a3\03a4\03a5\03a6\03a7\03a8\03a9\03c2' /* Greek */
                    || U&'\0410\0411\0412\0413\0414\0415\0416\0417\0418\041a\041b\041c\041d\041e\041f\0420\0421\0422\0423\0424\0425\0426\0427\0428\0429\042a' /* Cyrillic */
                    || U&'\042b\042c\042d\042e\042f\0402\0404\0405\0406\0408\0409\040a\040b\040f\0490\04d8\0492\049a\04a2\04e8\04b0\04ae\04ba'
                    || U&'\0531\0532\0533\0534\0535\0536\0537\0538\0539\053a\053b\053c\053d\053e\053f\0540\0541\0542\0543\0544\0545\0546\0547\0548\0549\054a' /* Armenian */
                    || U&'\054b\054c\054d\054e\054f\0550\0551\0552\0553\0554\0555\0556',
                    U&'\006f\006f\006c\006c\0064\0064\0064\0064\0068\0068\0069\00fe\0259\00df\00e6\0153' /* Latin */
                    || U&'\03b1\03b2\03b3\03b4\03b5\03b6\03b7\03b8\03b9\03ba\03bb\03bc\03bd\03be\03bf\03c0\03c1\03c3\03c4\03c5\03c6\03c7\03c8\03c9\03c3' /* Greek */
                    || U&'\0430\0431\0432\0433\0434\0435\0436\0437\0438\043a\043b\043c\043d\043e\043f\0440\0441\0442\0443\0444\0445\0446\0447\0448\0449\044a' /* Cyrillic */
                    || U&'\044b\044c\044d\044e\044f\0452\0454\0455\0456\0458\0459\045a\045b\045f\0491\04d9\0493\049b\04a3\04e9\04b1\04af\04bb'
                    || U&'\0561\0562\0563\0564\0565\0566\0567\0568\0569\056a\056b\056c\056d\056e\056f\0570\0571\0572\0573\0574\0575\0576\0577\0578\0579\057a' /* Armenian */
                    || U&'\057b\057c\057d\057e\057f\0580\0581\0582\0583\0584\0585\0586'),
                    U&'\00df', 'ss'), U&'\00e6', 'ae'), U&'\0153', 'oe') END
        $body$
    $create$;
END $$;
-- +goose StatementEnd

-- +goose StatementBegin
DO $$
BEGIN
    DROP INDEX IF EXISTS members_search, resources_search, audit_search;
    CREATE INDEX members_search ON members
        USING gin (fold(name) COLLATE "C" gin_trgm_ops, fold(email) COLLATE "C" gin_trgm_ops, fold(external_id) COLLATE "C" gin_trgm_ops)
        WITH (gin_pending_list_limit = 256);
    CREATE INDEX resources_search ON resources
        USING gin (fold(name) COLLATE "C" gin_trgm_ops, fold(identifier) COLLATE "C" gin_trgm_ops) WITH (gin_pending_list_limit = 256);
    CREATE INDEX audit_search ON audit_entries
        USING gin (fold(actor_name) COLLATE "C" gin_trgm_ops, fold(target_name) COLLATE "C" gin_trgm_ops) WITH (gin_pending_list_limit = 256);
    -- With coarser statistics, one sampled name that matches makes a rare search look common, and PostgreSQL then reads the whole log.
    ALTER INDEX audit_search ALTER COLUMN 2 SET STATISTICS 500;
EXCEPTION WHEN undefined_object THEN
    NULL; -- Without pg_trgm, searches are only slower.
END $$;
-- +goose StatementEnd

-- The new indexes have no statistics yet.
ANALYZE members, resources, audit_entries;
