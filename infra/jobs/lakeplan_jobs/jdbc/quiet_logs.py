"""Keeps masked values out of a cluster's logs. A database's error can quote one, and Spark logs each failed task's."""

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.jdbc.java import java_class

_CONFIGURATOR = "org.apache.logging.log4j.core.config.Configurator"
# The root, and Spark's own in case it has a level of its own.
_LOGGERS = ("", "org.apache.spark")


def with_logging_off(reader: DataFrame) -> DataFrame:
    """The same rows in one partition, whose task first turns off the logging of the JVM that it runs in.

    An executor can join at any time, so each reader does that for itself. The job still reports the error, without
    the value.
    """
    spark = reader.sparkSession
    if str(spark.sparkContext.master).partition("[")[0] == "local":
        return reader  # A local job logs nothing unless it is asked to.
    for logger in _LOGGERS:
        java_class(_CONFIGURATOR).setLevel(logger, "OFF")
    calls = ", ".join(f"reflect('{_CONFIGURATOR}', 'setLevel', '{logger}', 'OFF')" for logger in _LOGGERS)
    no_rows = spark.range(1, numPartitions=1).where(f"length(concat({calls})) < 0")
    alike = no_rows.select(*(F.lit(None).cast(field.dataType).alias(field.name) for field in reader.schema))
    return alike.union(reader).coalesce(1)
