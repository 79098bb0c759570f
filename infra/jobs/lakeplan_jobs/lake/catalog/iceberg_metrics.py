"""The counts and bounds of a Parquet file's columns, by which Iceberg's readers skip files and settle filters."""

from collections.abc import Iterator
from typing import Any

from lakeplan_jobs.jdbc.java import java_class

_PARQUET = "org.apache.iceberg.shaded.org.apache.parquet.hadoop"


def file_metrics(location: str, mapping: Any, hadoop: Any) -> Any:
    """`ParquetUtil.fileMetrics` of Iceberg 1.10.0, which Glue ships, loses the name mapping and so finds none."""
    path = java_class("org.apache.hadoop.fs.Path")(location)
    file = java_class(f"{_PARQUET}.util.HadoopInputFile").fromPath(path, hadoop)
    reader = java_class(f"{_PARQUET}.ParquetFileReader").open(file)
    try:
        footer = reader.getFooter()
    finally:
        reader.close()
    about, groups = footer.getFileMetaData(), footer.getBlocks()
    schema = java_class("org.apache.iceberg.parquet.ParquetSchemaUtil").applyNameMapping(about.getSchema(), mapping)
    with_ids = java_class(f"{_PARQUET}.metadata.FileMetaData")(schema, {}, about.getCreatedBy())
    modes = {f"write.metadata.metrics.column.{name}": "counts" for name in _partly_bounded(groups)}
    return java_class("org.apache.iceberg.parquet.ParquetUtil").footerMetrics(
        java_class(f"{_PARQUET}.metadata.ParquetMetadata")(with_ids, groups),
        java_class("java.util.ArrayList")().stream(),
        java_class("org.apache.iceberg.MetricsConfig").fromProperties(modes),
    )


def _partly_bounded(groups: Any) -> Iterator[str]:
    """A row group with NaN or a long text has no bounds. Iceberg would take those of the others for the file's."""
    for group in groups if len(groups) > 1 else ():
        for chunk in group.getColumns():
            statistics = chunk.getStatistics()
            if not statistics.hasNonNullValue() and statistics.getNumNulls() != chunk.getValueCount():
                yield chunk.getPath().toDotString()
