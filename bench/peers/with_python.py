"""The peers without Spark: with_python.py <peer> <source> <schema.table, or schema.*> <rows or tables> <output>."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

peer, source, qualified, count, output = sys.argv[1:]
schema, table = qualified.split(".")
os.makedirs(output)


def on_two_threads(copy):
    """Each gets half of the table's keys, or half of the schema's tables."""
    half = int(count) // 2
    if table == "*":
        shares = [[f"SELECT * FROM {schema}.t{n}" for n in range(first, int(count), 2)] for first in (0, 1)]
    else:
        shares = [[f"SELECT * FROM {qualified} WHERE id {side} {half}"] for side in ("<=", ">")]
    files = [{f"{output}/{n}-{place}.parquet": sql for place, sql in enumerate(one)} for n, one in enumerate(shares)]
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(copy, files))


def with_adbc(queries):
    import adbc_driver_postgresql.dbapi
    import pyarrow
    import pyarrow.parquet

    with adbc_driver_postgresql.dbapi.connect(source) as connection, connection.cursor() as cursor:
        for path, query in queries.items():
            cursor.execute(query)
            batches = cursor.fetch_record_batch()
            # A numeric arrives as text.
            fields = [(f.name, pyarrow.decimal128(12, 2) if f.name == "amount" else f.type) for f in batches.schema]
            columns = pyarrow.schema(fields)
            with pyarrow.parquet.ParquetWriter(path, columns, use_dictionary=["status", "quantity"]) as writer:
                for batch in batches:
                    writer.write_batch(batch.cast(columns))


def with_duckdb(queries):
    connection = database.cursor()
    for path, query in queries.items():
        connection.execute(f"COPY (FROM postgres_query('source', '{query}')) TO '{path}'")


if peer == "dlt":
    import dlt
    from dlt.sources.sql_database import sql_database

    tables = sql_database(
        source.replace(":", "+psycopg2:", 1), schema, table_names=None if table == "*" else [table], backend="pyarrow"
    )
    destination = dlt.destinations.filesystem(output)
    pipeline = dlt.pipeline("bench", destination=destination, pipelines_dir=f"{output}-state")
    pipeline.run(tables, loader_file_format="parquet")
elif peer == "connectorx":
    import connectorx
    import pyarrow.parquet

    query = f"SELECT * FROM {qualified}"
    rows = connectorx.read_sql(source, query, return_type="arrow", partition_on="id", partition_num=2)
    pyarrow.parquet.write_table(rows, f"{output}/rows.parquet")
elif peer == "adbc":
    on_two_threads(with_adbc)
elif peer == "duckdb":
    from importlib.resources import files
    from pathlib import Path

    import duckdb

    [scanner] = Path(str(files("duckdb_extension_postgres_scanner"))).rglob("*.duckdb_extension")
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.execute(f"LOAD '{scanner}'; ATTACH '{source}' AS source (TYPE postgres, READ_ONLY)")
    on_two_threads(with_duckdb)
else:
    import psycopg2

    with psycopg2.connect(source) as connection, open(os.devnull, "wb") as nowhere:
        connection.cursor().copy_expert(f"COPY {qualified} TO STDOUT (FORMAT binary)", nowhere)
