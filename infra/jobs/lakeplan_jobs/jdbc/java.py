"""Java classes by name. Spelling out `jvm.a.b.C` costs one call to the JVM for each dot."""

import functools
import json
from typing import Any

from lakeplan_jobs.runtime.session import spark_session

JDBC_PACKAGE = "org.apache.spark.sql.execution.datasources.jdbc"


@functools.cache
def java_class(name: str) -> Any:
    return getattr(spark_session()._jvm, name)


def java_array(class_name: str, items: list[Any]) -> Any:
    gateway: Any = spark_session().sparkContext._gateway
    array = gateway.new_array(java_class(class_name), len(items))
    for position, item in enumerate(items):
        array[position] = item
    return array


def java_schema(fields: dict[str, str]) -> Any:
    """A StructType, from names and plain types as Spark's JSON spells them: `string`, `long`, `binary`."""
    described = [{"name": name, "type": type_, "nullable": True, "metadata": {}} for name, type_ in fields.items()]
    return java_class("org.apache.spark.sql.types.DataType").fromJson(
        json.dumps({"type": "struct", "fields": described})
    )


def call_as(class_name: str, target: Any, method: str) -> Any:
    """Calls a method without arguments through a public type. py4j cannot see those of the JDK's inner classes."""
    declared = java_class(class_name)._java_lang_class.getMethod(method, java_array("java.lang.Class", []))
    return declared.invoke(target, java_array("java.lang.Object", []))
