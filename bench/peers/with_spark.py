"""Hand-written Spark jobs: with_spark.py usual|tuned|json <source> <table> <output>."""

import sys
from urllib.parse import urlsplit

from pyspark.sql import SparkSession

recipe, source, table, output = sys.argv[1:]
builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false")
address = urlsplit(source)
url = f"jdbc:postgresql://{address.hostname}:{address.port}{address.path}"
options = {"user": address.username or "", "password": address.password or "", "driver": "org.postgresql.Driver"}
if recipe != "usual":
    builder = builder.config("spark.driver.extraJavaOptions", "-XX:+UseParallelGC")
    builder = builder.config("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    options |= {"fetchsize": "10000", "prepareThreshold": "-1"}
else:
    # With no fetch size, each reader holds all of its rows in memory.
    builder = builder.config("spark.driver.memory", "8g")
spark = builder.getOrCreate()


def on_two_readers(options):
    low, high = spark.read.jdbc(url, f"(SELECT min(id), max(id) FROM {table}) t", properties=options).first()
    return spark.read.jdbc(url, table, "id", low, high, 2, properties=options)


if recipe == "usual":
    rows = on_two_readers(options)
    expected = rows.count()
    rows.write.parquet(output)
    assert spark.read.parquet(output).count() == expected
elif recipe == "tuned":
    on_two_readers(options).write.parquet(output)
else:
    spark.read.json(f"{source}/{table}").write.parquet(output)
