"""The peers without Spark: with_python.py dlt|connectorx|copy <source> <schema.table, or schema.*> <output>."""

import os
import sys

peer, source, qualified, output = sys.argv[1:]
schema, table = qualified.split(".")

if peer == "dlt":
    import dlt
    from dlt.sources.sql_database import sql_database

    tables = sql_database(source, schema, table_names=None if table == "*" else [table], backend="pyarrow")
    destination = dlt.destinations.filesystem(output)
    pipeline = dlt.pipeline("bench", destination=destination, pipelines_dir=f"{output}-state")
    pipeline.run(tables, loader_file_format="parquet")
elif peer == "connectorx":
    import connectorx
    import pyarrow.parquet

    query = f"SELECT * FROM {qualified}"
    rows = connectorx.read_sql(source, query, return_type="arrow", partition_on="id", partition_num=2)
    os.makedirs(output)
    pyarrow.parquet.write_table(rows, f"{output}/rows.parquet")
else:
    import psycopg2

    with psycopg2.connect(source) as connection, open(os.devnull, "wb") as nowhere:
        connection.cursor().copy_expert(f"COPY {qualified} TO STDOUT (FORMAT binary)", nowhere)
