"""What lakeplan keeps for itself in the target schema. All of it is named `_lakeplan_...`."""

FORMAT_VERSION = 1

SHARED_TABLES = f"""
CREATE TABLE _lakeplan_format AS SELECT {FORMAT_VERSION} AS version;
CREATE TABLE _lakeplan_tables (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text UNIQUE NOT NULL,
  plan text NOT NULL, environment text NOT NULL, state jsonb NOT NULL);
CREATE TABLE _lakeplan_outbox (
  table_id int, id bigint GENERATED ALWAYS AS IDENTITY, key uuid NOT NULL, message jsonb NOT NULL,
  PRIMARY KEY (table_id, id));
CREATE TABLE _lakeplan_withdrawn (
  table_id int, key uuid, moment numeric NOT NULL, data jsonb NOT NULL, PRIMARY KEY (table_id, key))"""

FUNCTIONS = r"""
CREATE AGGREGATE _lakeplan_merge(jsonb) (SFUNC = jsonb_concat, STYPE = jsonb);

CREATE FUNCTION _lakeplan_key(VARIADIC parts jsonb[]) RETURNS uuid LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE part jsonb; spelling text := '';
BEGIN
  FOREACH part IN ARRAY parts LOOP
    spelling := spelling || ',' || quote_literal(
      CASE jsonb_typeof(part) WHEN 'number' THEN trim_scale(part::numeric)::text ELSE part #>> '{}' END);
  END LOOP;
  RETURN encode(substr(sha256(convert_to(spelling, 'UTF8')), 1, 16), 'hex')::uuid;
END $$;

CREATE FUNCTION _lakeplan_read(value bytea, OUT message text, OUT doc jsonb, OUT problem text) LANGUAGE plpgsql AS $$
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
END $$;

CREATE FUNCTION _lakeplan_time(value text) RETURNS timestamptz LANGUAGE plpgsql STRICT AS $$
BEGIN
  -- Cut at microseconds, where a cast would round.
  RETURN CASE WHEN value ~* '^\d{4}-\d\d-\d\d[^B]*$'
    THEN regexp_replace(value, '(?<=\.\d{6})\d+', '')::timestamptz END;
EXCEPTION WHEN data_exception THEN
  RETURN NULL;
END $$;

-- The candidates that fail a test or make it raise an error, found by halving.
CREATE FUNCTION _lakeplan_misfits(test text, candidates text[]) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE misfits text[]; half int := cardinality(candidates) / 2;
BEGIN
  EXECUTE 'SELECT ARRAY(SELECT value FROM unnest($1) value WHERE (' || test || ') IS NOT TRUE)'
    INTO misfits USING candidates;
  RETURN misfits;
EXCEPTION WHEN data_exception OR integrity_constraint_violation OR program_limit_exceeded OR syntax_error THEN
  IF half = 0 THEN RETURN candidates; END IF;
  RETURN _lakeplan_misfits(test, candidates[:half]) || _lakeplan_misfits(test, candidates[half + 1:]);
END $$"""

_POSITION = "topic text, kafka_partition int, kafka_offset bigint, kafka_timestamp timestamptz"

# The steps of one batch, in their order. They live as long as the connection.
_SCRATCH = {
    "inbox": "topic text, kafka_partition int, kafka_offset bigint, kafka_millis bigint, value bytea",
    "parsed": f"""{_POSITION}, message text, problem text, source text, is_control boolean,
      meta jsonb, data jsonb, before jsonb, fetched jsonb""",
    "arrived": f"""{_POSITION}, message text, problem text, operation text, moment numeric, is_untimed boolean,
      dms_timestamp timestamptz, revision bigint, data jsonb, before jsonb, fetched jsonb""",
    "dirty": "key uuid, moment numeric",
    "revised": """entry tid, key uuid, moment numeric, version uuid, operation text, dms_timestamp timestamptz,
      kafka_timestamp timestamptz, kafka_partition int, kafka_offset bigint, moved_to uuid,
      filled jsonb, until numeric, orphan boolean, old_filled jsonb, old_until numeric, is_new_content boolean""",
    "unsent": "key uuid, moment numeric",
    "touched": "table_id int, key uuid, filled jsonb, since numeric",
    "roots": "key uuid, moment numeric",
    "joined": "root uuid, key uuid, moment numeric, operation text, pair uuid, data jsonb, PRIMARY KEY (key, moment)",
}
SCRATCH_TABLES = "; ".join(
    f"CREATE TEMP TABLE {table} ({columns}) ON COMMIT DELETE ROWS" for table, columns in _SCRATCH.items()
)


#: The order of a key's entries in the log.
SEQUENCE = "moment, revision, kafka_partition, kafka_offset, version"
#: The columns that an entry of the log sets.
CONTENT = "data || coalesce(cut, '{}') || coalesce(fetched, '{}')"


def log_table(log: str) -> str:
    """One entry for each distinct change. A change of key has a second one, `moved`, which ends the old key."""
    return f"""CREATE TABLE {log} (
      key uuid, moment numeric, version uuid, operation text NOT NULL,
      dms_timestamp timestamptz, kafka_timestamp timestamptz, kafka_partition int, kafka_offset bigint,
      read_at timestamptz NOT NULL DEFAULT now(),
      revision bigint NOT NULL DEFAULT 0, -- of a message from lakeplan: a correction has a higher one
      data jsonb NOT NULL, before jsonb,  -- as they were sent
      moved_to uuid, base jsonb,          -- a change of key: the new key, and the row that it takes along
      cut jsonb, fetched jsonb, fetched_at timestamptz, awaits boolean NOT NULL DEFAULT false, -- large objects
      root uuid, pair uuid,               -- in a report: the key of its first table, and the versions joined
      filled jsonb, until numeric, orphan boolean, -- derived: the whole row, its end, and whether it lacks a past
      PRIMARY KEY (key, moment, version));
    CREATE INDEX ON {log} (root, until) WHERE root IS NOT NULL;
    CREATE INDEX ON {log} (read_at) WHERE orphan;
    CREATE INDEX ON {log} (key) WHERE awaits"""


def rejects_table(rejects: str) -> str:
    return f"""CREATE TABLE {rejects} ({_POSITION}, reason text NOT NULL, message text NOT NULL,
      digest uuid, PRIMARY KEY (topic, kafka_partition, kafka_offset, digest))"""
