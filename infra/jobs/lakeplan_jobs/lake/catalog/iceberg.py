"""An Iceberg table, through Iceberg's Java library: in the Glue catalog on S3, and by its folder elsewhere.

Staged Parquet files become its data files as they are. They have no field ids, so the table carries a name mapping.
"""

import contextlib
import json
import time
import uuid
from collections.abc import Iterator
from typing import Any

from py4j.protocol import Py4JJavaError

from lakeplan_jobs.lake.catalog.glue import GlueTable
from lakeplan_jobs.lake.catalog.iceberg_metrics import file_metrics
from lakeplan_jobs.lake.catalog.iceberg_partitions import partition_json
from lakeplan_jobs.lake.layout import schema_of
from lakeplan_jobs.protocol.lake import Commit, DataFile, Table
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import java_causes

_GLUE_CATALOG = "org.apache.iceberg.aws.glue.GlueCatalog"
_COMMIT_MARK = "lakeplan.commit"
#: A property of the tables whose files all have column metrics. Those of release 0.1 have none.
_HAS_METRICS = "lakeplan.column-metrics"
_NAME_MAPPING = "schema.name-mapping.default"
_PROPERTIES = {
    # Athena does not read version 3.
    "format-version": "2",
    "write.metadata.delete-after-commit.enabled": "true",
    "write.metadata.previous-versions-max": "10",
}
_SNAPSHOTS_KEPT = 5
_SNAPSHOT_MILLISECONDS = 7 * 24 * 3600 * 1000


class IcebergTable:
    def __init__(self, task: TaskContext, table: Table) -> None:
        context: Any = task.spark.sparkContext
        self._task, self._table = task, table
        self._jvm, self._hadoop = context._jvm, context._jsc.hadoopConfiguration()
        self._entry = GlueTable(task, table) if storage.is_s3(table["location"]) else None
        self._catalog, self._name = self._in_glue() if self._entry else self._in_folder()

    @classmethod
    @contextlib.contextmanager
    def opened(cls, task: TaskContext, table: Table) -> Iterator["IcebergTable"]:
        iceberg = cls(task, table)
        try:
            if iceberg._entry:
                iceberg._entry.check_is_ours()
            yield iceberg
        finally:
            if iceberg._entry:
                iceberg._catalog.close()

    def marks(self) -> list[str | None] | None:
        """The mark of each snapshot, the current one's last. Another writer's has none. None: it cannot be read."""
        try:
            table = self._load()
        except Py4JJavaError as error:
            if any("amazon" in str(cause.getClass().getName()) for cause in java_causes(error)):  # type: ignore[attr-defined]
                raise
            return None
        current = table.currentSnapshot() if table else None
        return [snapshot.summary().get(_COMMIT_MARK) for snapshot in [*_snapshots(table), current]] if current else []

    def current_file_names(self) -> set[str] | None:
        """Those of the data files of its current snapshot. None: it has none, or that cannot be read."""
        with contextlib.suppress(Py4JJavaError):
            if self.marks():
                with contextlib.closing(self._load().newScan().planFiles().iterator()) as scans:
                    return {str(scan.file().location()).rpartition("/")[2] for scan in scans}
        return None

    def lacks_metrics(self) -> bool:
        return not self._load().properties().containsKey(_HAS_METRICS)

    def commit(self, commit: Commit, base: Commit | None) -> None:
        """Takes the table from `base` to `commit` in one transaction. Without `base`, all of it is replaced."""
        lacked_metrics = base is not None and self.lacks_metrics()
        transaction = self._load().newTransaction() if base else self._replacement(commit)
        if base and base["schema"] != commit["schema"]:
            transaction.updateSchema().unionByNameWith(self._schema(commit)).commit()
        table = transaction.table()
        mapping = self._java("mapping.MappingUtil").create(table.schema())
        mapping_json = self._java("mapping.NameMappingParser").toJson(mapping)
        transaction.updateProperties().set(_NAME_MAPPING, mapping_json).set(_HAS_METRICS, "true").commit()

        before = {file["path"]: file for file in base["files"]} if base else {}
        after = {file["path"]: file for file in commit["files"]}
        overwrite = transaction.newOverwrite()
        for path in before.keys() - after.keys():
            overwrite.deleteFile(self._describe(table, commit, before[path]).build())
        for path in after.keys() - before.keys():
            overwrite.addFile(self._measured(table, commit, after[path], mapping))
        overwrite.set(_COMMIT_MARK, commit["snapshot"])
        overwrite.commit()
        if lacked_metrics and after.keys() & before.keys():
            self._list_anew(transaction, commit, mapping)
        transaction.commitTransaction()

    def point_readers_here(self) -> None:
        """Readers of a folder start from its version hint. Iceberg only logs that it could not write it."""
        if self._entry or (table := self._load()) is None:
            return
        name = table.operations().current().metadataFileLocation().rpartition("/")[2]
        version = name.split(".")[0].removeprefix("v").encode()
        hint = f"{self._table['location']}/metadata/version-hint.text"
        if storage.read(hint) != version:
            storage.write(hint, version)

    def expire_snapshots(self, keep_old: bool) -> None:
        """Iceberg removes the files that only they had."""
        table = self._load()
        times = sorted(snapshot.timestampMillis() for snapshot in _snapshots(table))
        if not times:
            return
        oldest_kept = times[-_SNAPSHOTS_KEPT:][0] if keep_old else times[-1]
        limit = min(times[-1], max(oldest_kept, int(time.time() * 1000) - _SNAPSHOT_MILLISECONDS))
        if times[0] < limit:
            table.expireSnapshots().expireOlderThan(limit).commit()

    def _in_folder(self) -> tuple[Any, Any]:
        return self._java("hadoop.HadoopTables")(self._hadoop), self._table["location"]

    def _in_glue(self) -> tuple[Any, Any]:
        order = self._task.order
        settings = {
            "warehouse": order["lake"],
            # Files go through the same S3A as all others, so that they need no settings of their own.
            "io-impl": "org.apache.iceberg.hadoop.HadoopFileIO",
            "glue.skip-name-validation": "true",
        }
        if "aws" in order:
            settings["client.region"] = order["aws"]["region"]
        catalog = self._java("CatalogUtil").loadCatalog(_GLUE_CATALOG, "lakeplan", settings, self._hadoop)
        name = f"{self._table['catalogDatabase']}.{self._table['name']}"
        return catalog, self._java("catalog.TableIdentifier").parse(name)

    def _load(self) -> Any:
        """None where there is no Iceberg table, or its files have been removed."""
        if self._entry is None:
            return self._catalog.load(self._name) if self._catalog.exists(self._name) else None
        metadata = self._entry.iceberg_metadata()
        return self._catalog.loadTable(self._name) if metadata and storage.exists(metadata) else None

    def _replacement(self, commit: Commit) -> Any:
        if self._entry and self._load() is None:
            self._entry.drop()
            self._entry.ensure_database()
        schema = self._schema(commit)
        spec = self._java("PartitionSpec").builderFor(schema)
        for key in commit["partitionBy"]:
            getattr(spec, key["transform"])(key["column"])
        builder = self._catalog.buildTable(self._name, schema).withPartitionSpec(spec.build())
        return builder.withLocation(self._table["location"]).withProperties(_PROPERTIES).createOrReplaceTransaction()

    def _schema(self, commit: Commit) -> Any:
        spark_type = self._jvm.org.apache.spark.sql.types.DataType.fromJson(json.dumps(commit["schema"]))
        return self._java("spark.SparkSchemaUtil").convert(spark_type)

    def _list_anew(self, transaction: Any, commit: Commit, mapping: Any) -> None:
        """The same files in a new manifest. If they were deleted and added again, an expiry could remove them."""
        table = transaction.table()
        snapshot, io = table.currentSnapshot(), table.io()
        target = io.newOutputFile(f"{self._table['location']}/metadata/{uuid.uuid4()}-m0.avro")
        writer = self._java("ManifestFiles").write(2, table.spec(), target, None)
        for file in commit["files"]:
            number = snapshot.sequenceNumber()
            writer.existing(self._measured(table, commit, file, mapping), snapshot.snapshotId(), number, number)
        writer.close()
        rewrite = transaction.rewriteManifests()
        for manifest in snapshot.dataManifests(io):
            rewrite.deleteManifest(manifest)
        rewrite.addManifest(writer.toManifestFile())
        rewrite.set(_COMMIT_MARK, commit["snapshot"])
        rewrite.commit()

    def _measured(self, table: Any, commit: Commit, file: DataFile, mapping: Any) -> Any:
        metrics = file_metrics(f"{self._table['location']}/{file['path']}", mapping, self._hadoop)
        return self._describe(table, commit, file).withMetrics(metrics).build()

    def _describe(self, table: Any, commit: Commit, file: DataFile) -> Any:
        spec = table.spec()
        builder = self._java("DataFiles").builder(spec).withPath(f"{self._table['location']}/{file['path']}")
        if file["partition"]:
            ids = [field.fieldId() for field in spec.fields()]
            values = partition_json(commit["partitionBy"], schema_of(commit), file["partition"])
            text = json.dumps(dict(zip(ids, values, strict=True)))
            builder.withPartition(self._java("SingleValueParser").fromJson(spec.partitionType(), text))
        return builder.withFormat("PARQUET").withFileSizeInBytes(file["bytes"]).withRecordCount(file["rows"])

    def _java(self, name: str) -> Any:
        return getattr(self._jvm, f"org.apache.iceberg.{name}")


def _snapshots(table: Any) -> list[Any]:
    return list(table.snapshots()) if table else []
