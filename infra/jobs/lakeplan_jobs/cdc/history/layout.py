"""What lakeplan keeps for itself in the target schema. All of it is named `_lakeplan_...`."""

from lakeplan_jobs.cdc.history import moments

FORMAT_VERSION = 2

#: As in format version 1, from which a new schema is upgraded like any other.
SHARED_TABLES = """
CREATE TABLE _lakeplan_format AS SELECT 1 AS version;
CREATE TABLE _lakeplan_tables (
  id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text UNIQUE NOT NULL,
  plan text NOT NULL, environment text NOT NULL, state jsonb NOT NULL);
CREATE TABLE _lakeplan_outbox (
  table_id int, id bigint GENERATED ALWAYS AS IDENTITY, key uuid NOT NULL, message jsonb NOT NULL,
  PRIMARY KEY (table_id, id));
CREATE TABLE _lakeplan_withdrawn (
  table_id int, key uuid, moment numeric NOT NULL, data jsonb NOT NULL, PRIMARY KEY (table_id, key))"""

FIRST_FUNCTIONS = r"""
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

#: Those that format version 2 has added.
FUNCTIONS = """
-- A stream position is a log file and offset, an LSN or an SCN: decimal or hex numbers with punctuation between.
-- Each becomes its length and the codes of its digits, which sort as the numbers do in either base.
CREATE FUNCTION _lakeplan_moment(stamp numeric, origin jsonb, sent numeric) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE word text; place text := '';
BEGIN
  IF origin ->> 'lakeplan-moment' IS NOT NULL THEN RETURN origin ->> 'lakeplan-moment'; END IF;
  FOREACH word IN ARRAY string_to_array(translate(
      replace(lower(coalesce(origin ->> 'stream-position', '')), '0x', ''), './:;,#_-', '        '), ' ') LOOP
    IF ltrim(word, '0123456789abcdef') <> '' THEN word := regexp_replace(word, '[^0-9]', '', 'g'); END IF;
    CONTINUE WHEN word = '';
    word := left(ltrim(word, '0'), 89);
    place := place || 10 + length(word) || encode(word::bytea, 'hex');
  END LOOP;
  -- Ids that are not numbers have no order at all.
  IF place = '' AND coalesce(origin -> 'transaction-id', origin -> 'transaction-record-id') IS NOT NULL THEN
    place := coalesce(lpad(sent::text, 18, '0'), '');
  END IF;
  IF place = '' OR stamp = 0 THEN RETURN stamp; END IF;
  RETURN (div(stamp, 1e50) * 1e50 + 3e49)::text || '.' || place || '00' || right(stamp::text, 50) || '7';
END $$;

CREATE FUNCTION _lakeplan_between(own numeric, after numeric, before numeric) RETURNS numeric
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE start text := CASE WHEN own < after THEN left(after::text, -1) || '5'
  WHEN own > before THEN left(before::text, -1) || '1' END;
BEGIN
  IF start IS NULL THEN RETURN own; END IF;
  RETURN start || replace((own + 1e69)::text, '.', '') || CASE WHEN scale(own) = 0 THEN '7' ELSE '' END;
END $$;

-- As _lakeplan_merge, but first the earlier row goes through the column changes that lie between.
CREATE FUNCTION _lakeplan_fill_step(earlier jsonb, content jsonb, steps jsonb[]) RETURNS jsonb
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE step jsonb;
BEGIN
  FOREACH step IN ARRAY coalesce(steps, '{}') LOOP
    SELECT jsonb_object_agg(coalesce(step -> 'rename' ->> key, key), value ORDER BY step -> 'rename' ->> key DESC)
    INTO earlier FROM jsonb_each(earlier)
    WHERE step -> 'rename' ->> key IS NOT NULL
      OR NOT step -> 'drop' @> to_jsonb(key) AND (step -> 'keep' = 'null' OR step -> 'keep' @> to_jsonb(key));
  END LOOP;
  RETURN coalesce(earlier, '{}') || content;
END $$;
CREATE AGGREGATE _lakeplan_fill(jsonb, jsonb[]) (SFUNC = _lakeplan_fill_step, STYPE = jsonb)"""

_POSITION = "topic text, kafka_partition int, kafka_offset bigint, kafka_timestamp timestamptz"

# The steps of one batch, in their order. They live as long as the connection.
_SCRATCH = {
    "inbox": "topic text, kafka_partition int, kafka_offset bigint, kafka_millis bigint, value bytea",
    "parsed": f"""{_POSITION}, message text, problem text, source text, is_control boolean,
      meta jsonb, data jsonb, before jsonb, details jsonb, fetched jsonb""",
    "arrived": f"""{_POSITION}, message text, problem text, operation text, stamp numeric, origin jsonb,
      is_untimed boolean, dms_timestamp timestamptz, revision bigint, data jsonb, before jsonb, fetched jsonb""",
    "logged": "key uuid, stamp numeric, digest uuid, operation text, dms_timestamp timestamptz, is_new boolean",
    "dirty": "key uuid, moment numeric",
    "revised": """entry tid, key uuid, stamp numeric, digest uuid, origin jsonb,
      moment numeric, version uuid, operation text, dms_timestamp timestamptz,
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
LAST_FIRST = ", ".join(f"{column} DESC" for column in SEQUENCE.split(", "))
#: The operations after which a key has no row.
ENDINGS = "('delete', 'moved')"
_TRANSACTION_ID = f"coalesce(origin ->> 'transaction-id', ({moments.transaction_of('stamp')})::text)"
#: The same for the entries of one transaction. Without commit times, each of them has a time of its own.
TRANSACTION = f"""(CASE WHEN origin ->> 'commit-timestamp' IS NULL OR {_TRANSACTION_ID} IS NULL
  THEN div(stamp, 1e50)::text ELSE '' END || ' ' || coalesce({_TRANSACTION_ID}, ''))"""
#: The columns that an entry of the log sets.
CONTENT = "data || coalesce(cut, '{}') || coalesce(fetched, '{}')"


def log_table(log: str) -> str:
    """One entry for each distinct change. A change of key has a second one, `moved`, which ends the old key."""
    return f"""CREATE TABLE {log} (
      key uuid, stamp numeric, digest uuid, operation text NOT NULL,
      origin jsonb,                       -- the metadata on its order that the stamp cannot hold
      moment numeric, version uuid,       -- its place in history, and its id there; NULL for a load that is a repeat
      dms_timestamp timestamptz, last_sent timestamptz,
      kafka_timestamp timestamptz, kafka_partition int, kafka_offset bigint,
      read_at timestamptz NOT NULL DEFAULT now(),
      revision bigint NOT NULL DEFAULT 0, -- of a message from lakeplan: a correction has a higher one
      data jsonb NOT NULL, before jsonb,  -- as they were sent
      moved_to uuid, base jsonb,          -- a change of key: the new key, and the row that it takes along
      cut jsonb, fetched jsonb, fetched_at timestamptz, awaits boolean NOT NULL DEFAULT false, -- large objects
      root uuid, pair uuid,               -- in a report: the key of its first table, and the versions joined
      filled jsonb, until numeric, orphan boolean, -- derived: the whole row, its end, and whether it lacks a past
      PRIMARY KEY (key, stamp, digest));
    {order_indexes(log)};
    CREATE INDEX ON {log} (root, until) WHERE root IS NOT NULL;
    CREATE INDEX ON {log} (read_at) WHERE orphan;
    CREATE INDEX ON {log} (key) WHERE awaits"""


def order_indexes(log: str) -> str:
    return f"CREATE INDEX ON {log} (key, moment); CREATE INDEX ON {log} (key, {TRANSACTION}) WHERE base IS NOT NULL"


def rejects_table(rejects: str) -> str:
    return f"""CREATE TABLE {rejects} ({_POSITION}, reason text NOT NULL, message text NOT NULL,
      digest uuid, PRIMARY KEY (topic, kafka_partition, kafka_offset, digest))"""
