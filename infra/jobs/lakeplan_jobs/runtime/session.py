"""The Spark session, with the same settings on a laptop and on Glue. It starts when it is first wanted."""

import os
import threading
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

SETTINGS = {
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    # The default refuses dates before 1582 and times before 1900.
    "spark.sql.parquet.datetimeRebaseModeInWrite": "CORRECTED",
    "spark.sql.parquet.datetimeRebaseModeInRead": "CORRECTED",
    "spark.sql.parquet.int96RebaseModeInWrite": "CORRECTED",
    "spark.sql.parquet.int96RebaseModeInRead": "CORRECTED",
    "spark.sql.legacy.timeParserPolicy": "CORRECTED",
    "spark.sql.caseSensitive": "true",
    # Users' text stays text: `${name}` in SQL is not a variable.
    "spark.sql.variable.substitute": "false",
    # `dt=00000000` is a name, not the number 0.
    "spark.sql.sources.partitionColumnTypeInference.enabled": "false",
}


@dataclass
class _Spark:
    name: str = "lakeplan"
    settings: dict[str, str] = field(default_factory=dict)
    log_level: str | None = None
    session: "SparkSession | None" = None


_spark = _Spark()
_starting = threading.Lock()


def configure(name: str, settings: dict[str, str], *, log_level: str | None = None) -> None:
    _spark.name, _spark.settings, _spark.log_level = name, settings, log_level


def has_executors() -> bool:
    """Where no master is set, Glue sets one."""
    return not _spark.settings.get("spark.master", "").startswith("local[")


def spark_session() -> "SparkSession":
    from pyspark.sql import SparkSession

    with _starting:
        if _spark.session is None:
            builder = SparkSession.builder.appName(_spark.name)
            for key, value in (SETTINGS | _spark.settings).items():
                builder = builder.config(key, value)
            _spark.session = builder.getOrCreate()
            if _spark.log_level:
                _spark.session.sparkContext.setLogLevel(_spark.log_level)
        return _spark.session


def started_spark() -> "SparkSession | None":
    return _spark.session


def local_settings() -> dict[str, str]:
    cores = os.cpu_count() or 2
    settings = {
        # More threads than cores: a reader mostly waits for its database, and each needs a thread of its own.
        "spark.master": f"local[{max(cores, 16)}]",
        "spark.default.parallelism": str(cores),
        "spark.sql.shuffle.partitions": str(cores * 2),
        # Above this many paths Spark lists them in a job of its own, which only pays on a cluster.
        "spark.sql.sources.parallelPartitionDiscovery.threshold": "100000",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        # The default file system writes a checksum file beside each file.
        "spark.hadoop.fs.file.impl": "org.apache.hadoop.fs.RawLocalFileSystem",
        "spark.hadoop.fs.s3.impl": "org.apache.hadoop.fs.s3a.S3AFileSystem",
        # The default, a file on disk, cannot be had with the raw local file system.
        "spark.hadoop.fs.s3a.fast.upload.buffer": "array",
        "spark.hadoop.fs.s3a.multipart.size": "16M",
        "spark.hadoop.fs.s3a.aws.credentials.provider": "com.amazonaws.auth.DefaultAWSCredentialsProviderChain",
    }
    if endpoint := os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL"):
        settings |= {"spark.hadoop.fs.s3a.endpoint": endpoint, "spark.hadoop.fs.s3a.path.style.access": "true"}
    return settings
