"""On Glue, S3A is held to the environment's region, and does not follow a bucket that lies in another."""

import json
from typing import Any

from botocore.exceptions import ClientError

from lakeplan_jobs.runtime import storage


def tell_spark(spark: Any, order_location: str) -> None:
    """Call before Spark first opens a source's bucket: it keeps the client that it makes then."""
    connections = json.loads(storage.read(order_location) or "{}").get("connections", {})
    for bucket in {
        storage.s3_address(f"{one['url']}/")[0] for one in connections.values() if storage.is_s3(one["url"])
    }:
        if region := _region_of(bucket):
            spark.sparkContext._jsc.hadoopConfiguration().set(f"fs.s3a.bucket.{bucket}.endpoint.region", region)


def _region_of(bucket: str) -> str | None:
    try:
        answer = storage.aws_client("s3").head_bucket(Bucket=bucket)
    except ClientError as error:
        answer = error.response  # A refusal names the region too.
    region: str | None = answer.get("ResponseMetadata", {}).get("HTTPHeaders", {}).get("x-amz-bucket-region")
    return region
