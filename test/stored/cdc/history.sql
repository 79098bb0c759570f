-- pg_dump --inserts of the schema that release 8fb21e4 wrote from changes/hr.jsonl.
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA history;
CREATE FUNCTION history._lakeplan_key(VARIADIC parts jsonb[]) RETURNS uuid
    LANGUAGE plpgsql IMMUTABLE
    AS $$
DECLARE part jsonb; spelling text := '';
BEGIN
  FOREACH part IN ARRAY parts LOOP
    spelling := spelling || ',' || quote_literal(
      CASE jsonb_typeof(part) WHEN 'number' THEN trim_scale(part::numeric)::text ELSE part #>> '{}' END);
  END LOOP;
  RETURN encode(substr(sha256(convert_to(spelling, 'UTF8')), 1, 16), 'hex')::uuid;
END $$;
CREATE FUNCTION history._lakeplan_misfits(test text, candidates text[]) RETURNS text[]
    LANGUAGE plpgsql
    AS $_$
DECLARE misfits text[]; half int := cardinality(candidates) / 2;
BEGIN
  EXECUTE 'SELECT ARRAY(SELECT value FROM unnest($1) value WHERE (' || test || ') IS NOT TRUE)'
    INTO misfits USING candidates;
  RETURN misfits;
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR program_limit_exceeded OR syntax_error THEN
  IF half = 0 THEN RETURN candidates; END IF;
  RETURN _lakeplan_misfits(test, candidates[:half]) || _lakeplan_misfits(test, candidates[half + 1:]);
END $_$;
CREATE FUNCTION history._lakeplan_read(value bytea, OUT message text, OUT doc jsonb, OUT problem text) RETURNS record
    LANGUAGE plpgsql
    AS $_$
BEGIN
  message := convert_from(value, 'UTF8');
  doc := nullif(ltrim(message, chr(65279)), '')::jsonb;
  IF jsonb_typeof(doc) IS DISTINCT FROM 'object' THEN
    problem := CASE WHEN doc IS NULL THEN 'the message is empty' ELSE 'the message is not a JSON object' END;
  ELSIF doc @? 'strict $.**{100}' THEN
    problem := 'the message is nested 100 levels deep or more';
  END IF;
  IF problem IS NOT NULL THEN doc := NULL; END IF;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
  message := coalesce(message, encode(value, 'escape'));
  problem := 'the message cannot be read as JSON: ' || SQLERRM;
END $_$;
CREATE FUNCTION history._lakeplan_time(value text) RETURNS timestamp with time zone
    LANGUAGE plpgsql STRICT
    AS $_$
BEGIN
  -- Cut at microseconds, where a cast would round.
  RETURN CASE WHEN value ~* '^\d{4}-\d\d-\d\d[^B]*$'
    THEN regexp_replace(value, '(?<=\.\d{6})\d+', '')::timestamptz END;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $_$;
CREATE AGGREGATE history._lakeplan_merge(jsonb) (
    SFUNC = jsonb_concat,
    STYPE = jsonb
);
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE history._lakeplan_format (
    version integer
);
CREATE TABLE history._lakeplan_log_1 (
    key uuid NOT NULL,
    moment numeric NOT NULL,
    version uuid NOT NULL,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    read_at timestamp with time zone DEFAULT now() NOT NULL,
    revision bigint DEFAULT 0 NOT NULL,
    data jsonb NOT NULL,
    before jsonb,
    moved_to uuid,
    base jsonb,
    cut jsonb,
    fetched jsonb,
    fetched_at timestamp with time zone,
    awaits boolean DEFAULT false NOT NULL,
    root uuid,
    pair uuid,
    filled jsonb,
    until numeric,
    orphan boolean
);
CREATE TABLE history._lakeplan_log_2 (
    key uuid NOT NULL,
    moment numeric NOT NULL,
    version uuid NOT NULL,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    read_at timestamp with time zone DEFAULT now() NOT NULL,
    revision bigint DEFAULT 0 NOT NULL,
    data jsonb NOT NULL,
    before jsonb,
    moved_to uuid,
    base jsonb,
    cut jsonb,
    fetched jsonb,
    fetched_at timestamp with time zone,
    awaits boolean DEFAULT false NOT NULL,
    root uuid,
    pair uuid,
    filled jsonb,
    until numeric,
    orphan boolean
);
CREATE TABLE history._lakeplan_log_3 (
    key uuid NOT NULL,
    moment numeric NOT NULL,
    version uuid NOT NULL,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    read_at timestamp with time zone DEFAULT now() NOT NULL,
    revision bigint DEFAULT 0 NOT NULL,
    data jsonb NOT NULL,
    before jsonb,
    moved_to uuid,
    base jsonb,
    cut jsonb,
    fetched jsonb,
    fetched_at timestamp with time zone,
    awaits boolean DEFAULT false NOT NULL,
    root uuid,
    pair uuid,
    filled jsonb,
    until numeric,
    orphan boolean
);
CREATE TABLE history._lakeplan_log_4 (
    key uuid NOT NULL,
    moment numeric NOT NULL,
    version uuid NOT NULL,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    read_at timestamp with time zone DEFAULT now() NOT NULL,
    revision bigint DEFAULT 0 NOT NULL,
    data jsonb NOT NULL,
    before jsonb,
    moved_to uuid,
    base jsonb,
    cut jsonb,
    fetched jsonb,
    fetched_at timestamp with time zone,
    awaits boolean DEFAULT false NOT NULL,
    root uuid,
    pair uuid,
    filled jsonb,
    until numeric,
    orphan boolean
);
CREATE TABLE history._lakeplan_outbox (
    table_id integer NOT NULL,
    id bigint NOT NULL,
    key uuid NOT NULL,
    message jsonb NOT NULL
);
ALTER TABLE history._lakeplan_outbox ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME history._lakeplan_outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE history._lakeplan_tables (
    id integer NOT NULL,
    name text NOT NULL,
    plan text NOT NULL,
    environment text NOT NULL,
    state jsonb NOT NULL
);
ALTER TABLE history._lakeplan_tables ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME history._lakeplan_tables_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE history._lakeplan_withdrawn (
    table_id integer NOT NULL,
    key uuid NOT NULL,
    moment numeric NOT NULL,
    data jsonb NOT NULL
);
CREATE TABLE history.people (
    id bigint,
    name text,
    team numeric,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    commit_timestamp timestamp with time zone NOT NULL,
    transaction_id numeric,
    transaction_record_id bigint,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone,
    version_id uuid NOT NULL
);
CREATE VIEW history.people_current AS
 SELECT id,
    name,
    team,
    operation,
    dms_timestamp,
    commit_timestamp,
    transaction_id,
    transaction_record_id,
    kafka_timestamp,
    kafka_partition,
    kafka_offset,
    valid_from,
    valid_to,
    version_id
   FROM history.people
  WHERE (valid_to IS NULL);
CREATE TABLE history.people_rejects (
    topic text NOT NULL,
    kafka_partition integer NOT NULL,
    kafka_offset bigint NOT NULL,
    kafka_timestamp timestamp with time zone,
    reason text NOT NULL,
    message text NOT NULL,
    digest uuid NOT NULL
);
CREATE TABLE history.sites (
    id numeric,
    city text,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    commit_timestamp timestamp with time zone NOT NULL,
    transaction_id numeric,
    transaction_record_id bigint,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone,
    version_id uuid NOT NULL
);
CREATE VIEW history.sites_current AS
 SELECT id,
    city,
    operation,
    dms_timestamp,
    commit_timestamp,
    transaction_id,
    transaction_record_id,
    kafka_timestamp,
    kafka_partition,
    kafka_offset,
    valid_from,
    valid_to,
    version_id
   FROM history.sites
  WHERE (valid_to IS NULL);
CREATE TABLE history.sites_rejects (
    topic text NOT NULL,
    kafka_partition integer NOT NULL,
    kafka_offset bigint NOT NULL,
    kafka_timestamp timestamp with time zone,
    reason text NOT NULL,
    message text NOT NULL,
    digest uuid NOT NULL
);
CREATE TABLE history.staff (
    id bigint,
    name text,
    team text,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    commit_timestamp timestamp with time zone NOT NULL,
    transaction_id numeric,
    transaction_record_id bigint,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone,
    version_id uuid NOT NULL
);
CREATE VIEW history.staff_current AS
 SELECT id,
    name,
    team,
    operation,
    dms_timestamp,
    commit_timestamp,
    transaction_id,
    transaction_record_id,
    kafka_timestamp,
    kafka_partition,
    kafka_offset,
    valid_from,
    valid_to,
    version_id
   FROM history.staff
  WHERE (valid_to IS NULL);
CREATE TABLE history.teams (
    id numeric,
    name text,
    operation text NOT NULL,
    dms_timestamp timestamp with time zone,
    commit_timestamp timestamp with time zone NOT NULL,
    transaction_id numeric,
    transaction_record_id bigint,
    kafka_timestamp timestamp with time zone,
    kafka_partition integer,
    kafka_offset bigint,
    valid_from timestamp with time zone NOT NULL,
    valid_to timestamp with time zone,
    version_id uuid NOT NULL
);
CREATE VIEW history.teams_current AS
 SELECT id,
    name,
    operation,
    dms_timestamp,
    commit_timestamp,
    transaction_id,
    transaction_record_id,
    kafka_timestamp,
    kafka_partition,
    kafka_offset,
    valid_from,
    valid_to,
    version_id
   FROM history.teams
  WHERE (valid_to IS NULL);
CREATE TABLE history.teams_rejects (
    topic text NOT NULL,
    kafka_partition integer NOT NULL,
    kafka_offset bigint NOT NULL,
    kafka_timestamp timestamp with time zone,
    reason text NOT NULL,
    message text NOT NULL,
    digest uuid NOT NULL
);
INSERT INTO history._lakeplan_format VALUES (1);
INSERT INTO history._lakeplan_log_1 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 0, '0a32ec1e-9939-b0b0-2aeb-746bb9082f04', 'load', '2024-01-01 00:00:01+00', NULL, 0, 2, '2026-12-24 10:42:46.236966+00', 0, '{"id": 1, "name": "Ann", "team": 7}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 1, "name": "Ann", "team": 7}', 10170406721000000010000000000000000000000000001011000000000000000001, false);
INSERT INTO history._lakeplan_log_1 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 10170406721000000010000000000000000000000000001011000000000000000001, '3687436d-9f6c-7381-a2ea-29524b26a00f', 'update', '2024-01-01 00:00:11+00', NULL, 0, 7, '2026-12-24 10:42:46.236966+00', 0, '{"id": 1, "team": 8}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 1, "name": "Ann", "team": 8}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_log_1 VALUES ('318e3a47-5fa6-8abf-6d2c-2c668d19e82f', 0, 'ffe8d48c-6a92-a13c-d260-2427aa2c7c5c', 'load', '2024-01-01 00:00:01+00', NULL, 0, 4, '2026-12-24 10:42:46.236966+00', 0, '{"id": 3, "name": "Cy", "team": 8}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 3, "name": "Cy", "team": 8}', 10170406723000000010000000000000000000000000001031000000000000000001, false);
INSERT INTO history._lakeplan_log_1 VALUES ('318e3a47-5fa6-8abf-6d2c-2c668d19e82f', 10170406723000000010000000000000000000000000001031000000000000000001, 'c4f9b173-d8ed-d658-1308-7cf91da8739a', 'delete', '2024-01-01 00:00:31+00', NULL, 0, 9, '2026-12-24 10:42:46.236966+00', 0, '{"id": 3, "name": null, "team": null}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 3, "name": null, "team": null}', 10170406723000000010000000000000000000000000001031000000000000000001, false);
INSERT INTO history._lakeplan_log_1 VALUES ('5e7a83cc-b268-fae0-7c4e-8cb93d290323', 0, '973bfdd7-ee83-5586-972c-28f58ee79783', 'load', '2024-01-01 00:00:01+00', NULL, 0, 3, '2026-12-24 10:42:46.236966+00', 0, '{"id": 2, "name": "Bo", "team": 7}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 2, "name": "Bo", "team": 7}', 10170406722000000010000000000000000000000000001021000000000000000001, false);
INSERT INTO history._lakeplan_log_1 VALUES ('5e7a83cc-b268-fae0-7c4e-8cb93d290323', 10170406722000000010000000000000000000000000001021000000000000000001, '3fdebc86-6518-87a0-c67a-56c924b859b3', 'moved', '2024-01-01 00:00:21+00', NULL, 0, 8, '2026-12-24 10:42:46.236966+00', 0, '{"id": 2}', NULL, 'afa7358c-57df-91f5-00ed-54c2156754ba', NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 2, "name": "Bo", "team": 7}', 10170406722000000010000000000000000000000000001021000000000000000001, false);
INSERT INTO history._lakeplan_log_1 VALUES ('afa7358c-57df-91f5-00ed-54c2156754ba', 10170406722000000010000000000000000000000000001021000000000000000001, '3fdebc86-6518-87a0-c67a-56c924b859b3', 'update', '2024-01-01 00:00:21+00', NULL, 0, 8, '2026-12-24 10:42:46.236966+00', 0, '{"id": 4}', '{"id": 2}', NULL, '{"id": 2, "name": "Bo", "team": 7}', NULL, NULL, NULL, false, NULL, NULL, '{"id": 4, "name": "Bo", "team": 7}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_log_2 VALUES ('15aaea01-e47b-bbce-2686-dccf9373660c', 0, 'bee6f0fc-80e2-4b0d-b0a2-5dea0cf29340', 'load', '2024-01-01 00:00:01+00', NULL, 0, 6, '2026-12-24 10:42:46.236966+00', 0, '{"id": 8, "name": "blue"}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 8, "name": "blue"}', 10170406724000000010000000000000000000000000001041000000000000000001, false);
INSERT INTO history._lakeplan_log_2 VALUES ('15aaea01-e47b-bbce-2686-dccf9373660c', 10170406724000000010000000000000000000000000001041000000000000000001, 'b0c3eb51-7330-d127-212e-c8223860db0d', 'update', '2024-01-01 00:00:41+00', NULL, 0, 10, '2026-12-24 10:42:46.236966+00', 0, '{"id": 8, "name": "green"}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 8, "name": "green"}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_log_2 VALUES ('2b3db5ac-db84-c673-070e-0eba095ac52b', 0, '7bb2f087-3650-f424-3f29-e64bf430ed8e', 'load', '2024-01-01 00:00:01+00', NULL, 0, 5, '2026-12-24 10:42:46.236966+00', 0, '{"id": 7, "name": "red"}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 7, "name": "red"}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_log_3 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 0, '50b0ed68-f869-8dec-a66e-966645776622', 'load', '2024-01-01 00:00:01+00', NULL, 0, 13, '2026-12-24 10:42:46.236966+00', 0, '{"id": 1, "city": "Oslo"}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 1, "city": "Oslo"}', 0, false);
INSERT INTO history._lakeplan_log_3 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 0, '320ded7a-dd76-f129-8eba-099ec01ab0ba', 'load', '2024-01-01 00:01:11+00', NULL, 0, 17, '2026-12-24 10:42:46.236966+00', 0, '{"id": 1, "city": "Bern"}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 1, "city": "Bern"}', 10170406721000000010000000000000000000000000001071000000000000000001, false);
INSERT INTO history._lakeplan_log_3 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 10170406721000000010000000000000000000000000001071000000000000000001, 'd84b008c-0eac-d1dd-3d0f-0aa65815a1a6', 'update', '2024-01-01 00:00:11+00', NULL, 0, 14, '2026-12-24 10:42:46.236966+00', 0, '{"id": 1, "city": "Graz"}', NULL, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, '{"id": 1, "city": "Graz"}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_log_4 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 0, '8329d231-54fe-69b9-d00b-b25003bca293', 'load', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 1, '{"id": 1, "name": "Ann", "team": "red"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '0823edf2-13ec-c5d4-6271-2207f2223a45', 'fc4dac61-3c76-b7d8-27c1-1aedad58dd18', '{"id": 1, "name": "Ann", "team": "red"}', 10170406721000000010000000000000000000000000001011000000000000000001, false);
INSERT INTO history._lakeplan_log_4 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 10170406721000000010000000000000000000000000001011000000000000000001, '77132d7f-32a1-8b6b-3cfc-4f41d5c76e6b', 'update', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 1, '{"id": 1, "name": "Ann", "team": "blue"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '0823edf2-13ec-c5d4-6271-2207f2223a45', 'fb1d37dd-16a6-d0c7-f56b-55f66012d832', '{"id": 1, "name": "Ann", "team": "blue"}', 10170406724000000010000000000000000000000000001041000000000000000001, false);
INSERT INTO history._lakeplan_log_4 VALUES ('0823edf2-13ec-c5d4-6271-2207f2223a45', 10170406724000000010000000000000000000000000001041000000000000000001, 'a761e14d-3ff7-82d9-b69f-618dd0cf06fc', 'update', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 1, '{"id": 1, "name": "Ann", "team": "green"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '0823edf2-13ec-c5d4-6271-2207f2223a45', 'b386f456-e8ef-adf9-f657-92840fef1537', '{"id": 1, "name": "Ann", "team": "green"}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_log_4 VALUES ('318e3a47-5fa6-8abf-6d2c-2c668d19e82f', 0, '5f147331-462b-d22f-42a5-8e2116c763c0', 'load', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 1, '{"id": 3, "name": "Cy", "team": "blue"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '318e3a47-5fa6-8abf-6d2c-2c668d19e82f', 'e091a484-f150-22ac-6388-1a2df92ac18f', '{"id": 3, "name": "Cy", "team": "blue"}', 10170406723000000010000000000000000000000000001031000000000000000001, false);
INSERT INTO history._lakeplan_log_4 VALUES ('318e3a47-5fa6-8abf-6d2c-2c668d19e82f', 10170406723000000010000000000000000000000000001031000000000000000001, 'dcc9c8cd-7188-7b9b-f4f6-5d8159c9806a', 'delete', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 0, '{"id": 3, "name": "Cy", "team": "blue"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '318e3a47-5fa6-8abf-6d2c-2c668d19e82f', 'e091a484-f150-22ac-6388-1a2df92ac18f', '{"id": 3, "name": "Cy", "team": "blue"}', 10170406723000000010000000000000000000000000001031000000000000000001, false);
INSERT INTO history._lakeplan_log_4 VALUES ('5e7a83cc-b268-fae0-7c4e-8cb93d290323', 0, '09ea60a6-7790-20e4-4d82-8e5d77966b59', 'load', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 1, '{"id": 2, "name": "Bo", "team": "red"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '5e7a83cc-b268-fae0-7c4e-8cb93d290323', '3bceb89c-b3a5-80c5-5798-6535284ff630', '{"id": 2, "name": "Bo", "team": "red"}', 10170406722000000010000000000000000000000000001021000000000000000001, false);
INSERT INTO history._lakeplan_log_4 VALUES ('5e7a83cc-b268-fae0-7c4e-8cb93d290323', 10170406722000000010000000000000000000000000001021000000000000000001, '6f45fd2f-909a-9f60-912e-646c05fb0b0d', 'delete', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 0, '{"id": 2, "name": "Bo", "team": "red"}', NULL, NULL, NULL, NULL, NULL, NULL, false, '5e7a83cc-b268-fae0-7c4e-8cb93d290323', '3bceb89c-b3a5-80c5-5798-6535284ff630', '{"id": 2, "name": "Bo", "team": "red"}', 10170406722000000010000000000000000000000000001021000000000000000001, false);
INSERT INTO history._lakeplan_log_4 VALUES ('afa7358c-57df-91f5-00ed-54c2156754ba', 10170406722000000010000000000000000000000000001021000000000000000001, '3502c497-d6f8-56b9-7584-ebf7acf0a4ae', 'insert', NULL, NULL, NULL, NULL, '2026-12-24 10:42:46.236966+00', 1, '{"id": 4, "name": "Bo", "team": "red"}', NULL, NULL, NULL, NULL, NULL, NULL, false, 'afa7358c-57df-91f5-00ed-54c2156754ba', '96faffc4-42b4-1bd4-9066-d26337eb4dd0', '{"id": 4, "name": "Bo", "team": "red"}', 10000000000000000000000000000000000000000000000000000000000000000000000, false);
INSERT INTO history._lakeplan_tables OVERRIDING SYSTEM VALUE VALUES (1, 'people', 'hr', 'local', '{"run": "20261224T104240446Z-17cc", "kinds": {"id": ["number"], "name": ["null", "string"], "team": ["null", "number"]}, "since": "2026-12-24 10:42:46.089484+00", "tally": {"control": 2, "rejected": 2, "versions": 6}, "topic": "hr", "types": {"id": "bigint", "name": "text", "team": "numeric"}, "source": "hr.people", "settings": {"key": ["id"], "lobs": null, "columns": {"id": "bigint"}, "publish": "out", "whenAbsent": "unchanged"}, "positions": {"0": {"byte": 4056, "mark": "cc23aa963036325c91ebd83ded53f535", "isOpen": false, "offset": 18}}, "generation": 0}');
INSERT INTO history._lakeplan_tables OVERRIDING SYSTEM VALUE VALUES (2, 'teams', 'hr', 'local', '{"run": "20261224T104240446Z-17cc", "kinds": {"id": ["number"], "name": ["string"]}, "since": "2026-12-24 10:42:46.089484+00", "tally": {"versions": 3}, "topic": "hr", "types": {"id": "numeric", "name": "text"}, "source": "hr.teams", "settings": {"key": ["id"], "lobs": null, "columns": {}, "publish": null, "whenAbsent": "unchanged"}, "positions": {"0": {"byte": 4056, "mark": "cc23aa963036325c91ebd83ded53f535", "isOpen": false, "offset": 18}}, "generation": 0}');
INSERT INTO history._lakeplan_tables OVERRIDING SYSTEM VALUE VALUES (3, 'sites', 'hr', 'local', '{"run": "20261224T104240446Z-17cc", "kinds": {"id": ["number"], "city": ["string"]}, "since": "2026-12-24 10:42:46.089484+00", "tally": {"control": 2, "versions": 3}, "topic": "hr", "types": {"id": "numeric", "city": "text"}, "source": "hr.sites", "settings": {"key": ["id"], "lobs": null, "columns": {}, "publish": null, "whenAbsent": "unchanged"}, "positions": {"0": {"byte": 4056, "mark": "cc23aa963036325c91ebd83ded53f535", "isOpen": false, "offset": 18}}, "generation": 0}');
INSERT INTO history._lakeplan_tables OVERRIDING SYSTEM VALUE VALUES (4, 'staff', 'hr', 'local', '{"run": "20261224T104240446Z-17cc", "kinds": {}, "since": "2026-12-24 10:42:46.089484+00", "tally": {"versions": 8}, "types": {"id": "bigint", "name": "text", "team": "text"}, "source": null, "settings": {"report": {"from": "people", "name": "staff", "joins": [{"type": "left", "match": [{"left": {"table": "people", "column": "team"}, "right": "id"}], "table": "teams"}], "topic": "out", "columns": {"id": {"table": "people", "column": "id"}, "name": {"table": "people", "column": "name"}, "team": {"table": "teams", "column": "name"}}}, "tables": {"teams": 0, "people": 0}}, "generation": 0}');
INSERT INTO history.people VALUES (1, 'Ann', 7, 'load', '2024-01-01 00:00:01+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 2, '1980-01-01 00:00:00+00', '2024-01-01 00:00:10+00', '0a32ec1e-9939-b0b0-2aeb-746bb9082f04');
INSERT INTO history.people VALUES (1, 'Ann', 8, 'update', '2024-01-01 00:00:11+00', '2024-01-01 00:00:10+00', 101, 1, NULL, 0, 7, '2024-01-01 00:00:10+00', NULL, '3687436d-9f6c-7381-a2ea-29524b26a00f');
INSERT INTO history.people VALUES (3, 'Cy', 8, 'load', '2024-01-01 00:00:01+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 4, '1980-01-01 00:00:00+00', '2024-01-01 00:00:30+00', 'ffe8d48c-6a92-a13c-d260-2427aa2c7c5c');
INSERT INTO history.people VALUES (3, NULL, NULL, 'delete', '2024-01-01 00:00:31+00', '2024-01-01 00:00:30+00', 103, 1, NULL, 0, 9, '2024-01-01 00:00:30+00', '2024-01-01 00:00:30+00', 'c4f9b173-d8ed-d658-1308-7cf91da8739a');
INSERT INTO history.people VALUES (2, 'Bo', 7, 'load', '2024-01-01 00:00:01+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 3, '1980-01-01 00:00:00+00', '2024-01-01 00:00:20+00', '973bfdd7-ee83-5586-972c-28f58ee79783');
INSERT INTO history.people VALUES (4, 'Bo', 7, 'update', '2024-01-01 00:00:21+00', '2024-01-01 00:00:20+00', 102, 1, NULL, 0, 8, '2024-01-01 00:00:20+00', NULL, '3fdebc86-6518-87a0-c67a-56c924b859b3');
INSERT INTO history.people_rejects VALUES ('hr', 0, 11, NULL, 'transaction-id is not a whole number of up to 30 digits', '{"data":{"id":5,"name":"Di","team":7},"metadata":{"timestamp":"2024-01-01T00:00:51.000Z","record-type":"data","operation":"insert","schema-name":"HR","table-name":"PEOPLE","commit-timestamp":"2024-01-01T00:00:50.000Z","stream-position":"00000002/7C001050.1.00000002/7C001000","transaction-id":"0000:0000a1f3","transaction-record-id":1}}', 'be08b7ac-9eaf-bcf7-251a-aa93959b6a12');
INSERT INTO history.people_rejects VALUES ('hr', 0, 12, NULL, 'the key column "id" has no value', '{"data":{"name":"no key"},"metadata":{"timestamp":"2024-01-01T00:01:01.000Z","record-type":"data","operation":"insert","schema-name":"HR","table-name":"PEOPLE","commit-timestamp":"2024-01-01T00:01:00.000Z","stream-position":"00000002/7C001060.1.00000002/7C001000","transaction-id":106,"transaction-record-id":1}}', '7107beae-0d6d-cd77-fcef-efa17cacb399');
INSERT INTO history.sites VALUES (1, 'Oslo', 'load', '2024-01-01 00:00:01+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 13, '1980-01-01 00:00:00+00', '1980-01-01 00:00:00+00', '50b0ed68-f869-8dec-a66e-966645776622');
INSERT INTO history.sites VALUES (1, 'Bern', 'load', '2024-01-01 00:01:11+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 17, '1980-01-01 00:00:00+00', '2024-01-01 00:00:10+00', '320ded7a-dd76-f129-8eba-099ec01ab0ba');
INSERT INTO history.sites VALUES (1, 'Graz', 'update', '2024-01-01 00:00:11+00', '2024-01-01 00:00:10+00', 107, 1, NULL, 0, 14, '2024-01-01 00:00:10+00', NULL, 'd84b008c-0eac-d1dd-3d0f-0aa65815a1a6');
INSERT INTO history.staff VALUES (1, 'Ann', 'red', 'load', NULL, '1980-01-01 00:00:00+00', NULL, -1, NULL, NULL, NULL, '1980-01-01 00:00:00+00', '2024-01-01 00:00:10+00', '8329d231-54fe-69b9-d00b-b25003bca293');
INSERT INTO history.staff VALUES (1, 'Ann', 'blue', 'update', NULL, '2024-01-01 00:00:10+00', 101, 1, NULL, NULL, NULL, '2024-01-01 00:00:10+00', '2024-01-01 00:00:40+00', '77132d7f-32a1-8b6b-3cfc-4f41d5c76e6b');
INSERT INTO history.staff VALUES (1, 'Ann', 'green', 'update', NULL, '2024-01-01 00:00:40+00', 104, 1, NULL, NULL, NULL, '2024-01-01 00:00:40+00', NULL, 'a761e14d-3ff7-82d9-b69f-618dd0cf06fc');
INSERT INTO history.staff VALUES (3, 'Cy', 'blue', 'load', NULL, '1980-01-01 00:00:00+00', NULL, -1, NULL, NULL, NULL, '1980-01-01 00:00:00+00', '2024-01-01 00:00:30+00', '5f147331-462b-d22f-42a5-8e2116c763c0');
INSERT INTO history.staff VALUES (3, 'Cy', 'blue', 'delete', NULL, '2024-01-01 00:00:30+00', 103, 1, NULL, NULL, NULL, '2024-01-01 00:00:30+00', '2024-01-01 00:00:30+00', 'dcc9c8cd-7188-7b9b-f4f6-5d8159c9806a');
INSERT INTO history.staff VALUES (2, 'Bo', 'red', 'load', NULL, '1980-01-01 00:00:00+00', NULL, -1, NULL, NULL, NULL, '1980-01-01 00:00:00+00', '2024-01-01 00:00:20+00', '09ea60a6-7790-20e4-4d82-8e5d77966b59');
INSERT INTO history.staff VALUES (2, 'Bo', 'red', 'delete', NULL, '2024-01-01 00:00:20+00', 102, 1, NULL, NULL, NULL, '2024-01-01 00:00:20+00', '2024-01-01 00:00:20+00', '6f45fd2f-909a-9f60-912e-646c05fb0b0d');
INSERT INTO history.staff VALUES (4, 'Bo', 'red', 'insert', NULL, '2024-01-01 00:00:20+00', 102, 1, NULL, NULL, NULL, '2024-01-01 00:00:20+00', NULL, '3502c497-d6f8-56b9-7584-ebf7acf0a4ae');
INSERT INTO history.teams VALUES (8, 'blue', 'load', '2024-01-01 00:00:01+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 6, '1980-01-01 00:00:00+00', '2024-01-01 00:00:40+00', 'bee6f0fc-80e2-4b0d-b0a2-5dea0cf29340');
INSERT INTO history.teams VALUES (8, 'green', 'update', '2024-01-01 00:00:41+00', '2024-01-01 00:00:40+00', 104, 1, NULL, 0, 10, '2024-01-01 00:00:40+00', NULL, 'b0c3eb51-7330-d127-212e-c8223860db0d');
INSERT INTO history.teams VALUES (7, 'red', 'load', '2024-01-01 00:00:01+00', '1980-01-01 00:00:00+00', NULL, -1, NULL, 0, 5, '1980-01-01 00:00:00+00', NULL, '7bb2f087-3650-f424-3f29-e64bf430ed8e');
SELECT pg_catalog.setval('history._lakeplan_outbox_id_seq', 15, true);
SELECT pg_catalog.setval('history._lakeplan_tables_id_seq', 4, true);
ALTER TABLE ONLY history._lakeplan_log_1
    ADD CONSTRAINT _lakeplan_log_1_pkey PRIMARY KEY (key, moment, version);
ALTER TABLE ONLY history._lakeplan_log_2
    ADD CONSTRAINT _lakeplan_log_2_pkey PRIMARY KEY (key, moment, version);
ALTER TABLE ONLY history._lakeplan_log_3
    ADD CONSTRAINT _lakeplan_log_3_pkey PRIMARY KEY (key, moment, version);
ALTER TABLE ONLY history._lakeplan_log_4
    ADD CONSTRAINT _lakeplan_log_4_pkey PRIMARY KEY (key, moment, version);
ALTER TABLE ONLY history._lakeplan_outbox
    ADD CONSTRAINT _lakeplan_outbox_pkey PRIMARY KEY (table_id, id);
ALTER TABLE ONLY history._lakeplan_tables
    ADD CONSTRAINT _lakeplan_tables_name_key UNIQUE (name);
ALTER TABLE ONLY history._lakeplan_tables
    ADD CONSTRAINT _lakeplan_tables_pkey PRIMARY KEY (id);
ALTER TABLE ONLY history._lakeplan_withdrawn
    ADD CONSTRAINT _lakeplan_withdrawn_pkey PRIMARY KEY (table_id, key);
ALTER TABLE ONLY history.people
    ADD CONSTRAINT people_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY history.people_rejects
    ADD CONSTRAINT people_rejects_pkey PRIMARY KEY (topic, kafka_partition, kafka_offset, digest);
ALTER TABLE ONLY history.sites
    ADD CONSTRAINT sites_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY history.sites_rejects
    ADD CONSTRAINT sites_rejects_pkey PRIMARY KEY (topic, kafka_partition, kafka_offset, digest);
ALTER TABLE ONLY history.staff
    ADD CONSTRAINT staff_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY history.teams
    ADD CONSTRAINT teams_pkey PRIMARY KEY (version_id);
ALTER TABLE ONLY history.teams_rejects
    ADD CONSTRAINT teams_rejects_pkey PRIMARY KEY (topic, kafka_partition, kafka_offset, digest);
CREATE INDEX _lakeplan_key_1 ON history.people USING btree (id, valid_from);
CREATE INDEX _lakeplan_key_2 ON history.teams USING btree (id, valid_from);
CREATE INDEX _lakeplan_key_3 ON history.sites USING btree (id, valid_from);
CREATE INDEX _lakeplan_log_1_join_f099278fa36a ON history._lakeplan_log_1 USING btree (history._lakeplan_key(VARIADIC ARRAY[(filled -> 'team'::text)]), until, moment) WHERE (until > moment);
CREATE INDEX _lakeplan_log_1_key_idx ON history._lakeplan_log_1 USING btree (key) WHERE awaits;
CREATE INDEX _lakeplan_log_1_read_at_idx ON history._lakeplan_log_1 USING btree (read_at) WHERE orphan;
CREATE INDEX _lakeplan_log_1_root_until_idx ON history._lakeplan_log_1 USING btree (root, until) WHERE (root IS NOT NULL);
CREATE INDEX _lakeplan_log_2_join_25f93068e52c ON history._lakeplan_log_2 USING btree (history._lakeplan_key(VARIADIC ARRAY[(filled -> 'id'::text)]), until, moment) WHERE (until > moment);
CREATE INDEX _lakeplan_log_2_key_idx ON history._lakeplan_log_2 USING btree (key) WHERE awaits;
CREATE INDEX _lakeplan_log_2_read_at_idx ON history._lakeplan_log_2 USING btree (read_at) WHERE orphan;
CREATE INDEX _lakeplan_log_2_root_until_idx ON history._lakeplan_log_2 USING btree (root, until) WHERE (root IS NOT NULL);
CREATE INDEX _lakeplan_log_3_key_idx ON history._lakeplan_log_3 USING btree (key) WHERE awaits;
CREATE INDEX _lakeplan_log_3_read_at_idx ON history._lakeplan_log_3 USING btree (read_at) WHERE orphan;
CREATE INDEX _lakeplan_log_3_root_until_idx ON history._lakeplan_log_3 USING btree (root, until) WHERE (root IS NOT NULL);
CREATE INDEX _lakeplan_log_4_key_idx ON history._lakeplan_log_4 USING btree (key) WHERE awaits;
CREATE INDEX _lakeplan_log_4_read_at_idx ON history._lakeplan_log_4 USING btree (read_at) WHERE orphan;
CREATE INDEX _lakeplan_log_4_root_until_idx ON history._lakeplan_log_4 USING btree (root, until) WHERE (root IS NOT NULL);
