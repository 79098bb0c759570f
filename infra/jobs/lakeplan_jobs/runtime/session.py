"""The Spark session, with the same settings on a laptop and on Glue."""

import os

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


def open_session(name: str, extra_settings: dict[str, str]) -> SparkSession:
    builder = SparkSession.builder.appName(name)
    for key, value in (SETTINGS | extra_settings).items():
        builder = builder.config(key, value)
    return builder.getOrCreate()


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
