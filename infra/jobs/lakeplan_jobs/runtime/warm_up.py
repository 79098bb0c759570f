"""Does once what jobs commonly do, so that the JVM can archive the classes and start faster ever after."""

import contextlib
import os
import tempfile

from pyspark.sql import Observation
from pyspark.sql import functions as F

from lakeplan_jobs.runtime.session import configure, local_settings, spark_session


def main() -> None:
    configure("lakeplan", local_settings())
    spark = spark_session()
    rows = spark.range(10).selectExpr(
        "id", "id % 2 AS part", "trim(string(id)) AS text", "cast(id AS decimal(12, 2)) AS amount", "now() AS at"
    )
    with tempfile.TemporaryDirectory() as folder:
        observed = rows.observe(Observation(), F.count("id")).repartition("part").sortWithinPartitions("part")
        observed.write.partitionBy("part").parquet(f"{folder}/parquet")
        stored = spark.read.parquet(f"{folder}/parquet").withColumn("nested", F.struct(F.array("id")))
        stored.distinct().write.json(f"{folder}/json", compression="gzip")
        spark.read.json(f"{folder}/json").join(rows, "id").groupBy("id").count().collect()
        with contextlib.suppress(Exception):  # No driver answers, but Spark's own JDBC classes are loaded.
            spark.read.jdbc("jdbc:none:", "none")
    jvm = spark.sparkContext._gateway.proc  # type: ignore[union-attr]
    spark.stop()
    # The JVM writes the archive as it exits, which it does at the end of its input.
    jvm.stdin.close()
    os._exit(jvm.wait())


if __name__ == "__main__":
    main()
