"""Kafka. Spark moves the messages; the admin client says where the topics begin and end."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from py4j.protocol import Py4JJavaError
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from lakeplan_jobs.cdc.streams.kafka_client import client_settings, explained, is_caused_by
from lakeplan_jobs.cdc.streams.stream import Positions
from lakeplan_jobs.jdbc.java import java_class
from lakeplan_jobs.protocol.cdc import Position
from lakeplan_jobs.protocol.order import Connection
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_ADMIN = "org.apache.kafka.clients.admin"
_PATIENCE = {"request.timeout.ms": "10000", "default.api.timeout.ms": "15000"}
_READING = {"isolation.level": "read_committed", "allow.auto.create.topics": "false"}
# Whole large objects may go out. The broker's limit applies to what is left after compression.
_SENDING = {"acks": "all", "compression.type": "gzip", "max.request.size": "134217728", "buffer.memory": "134217728"}
_MARK = "kafka:"
_WAY_OUT = "Have DMS load the tables again if they are needed, then go on with `lakeplan run --restart`."


class _Topic(NamedTuple):
    mark: str
    firsts: dict[str, int]
    ends: dict[str, int]


class Kafka:
    def __init__(self, task: TaskContext, connection: Connection, batch_messages: int) -> None:
        self._task, self._connection, self._batch_messages = task, connection, batch_messages
        self._settings = client_settings(connection, task.secrets)
        self._topics: dict[str, _Topic] = {}
        with explained(connection):
            self._admin = java_class(f"{_ADMIN}.AdminClient").create(self._settings | _PATIENCE)

    def look(self, topics: list[str]) -> dict[str, object]:
        with explained(self._connection):
            self._topics = {name: topic for name in topics if (topic := self._describe(name))}
        return dict(self._topics)

    def resume(self, topic: str, saved: Positions) -> Positions:
        found = self._topics[topic]
        if not any(position["mark"].startswith(_MARK) for position in saved.values()):
            if any(found.firsts.values()):
                self._task.warn(f"Kafka had deleted the oldest messages of {topic}: history starts with what is left.")
            return {partition: Position(offset=first, mark=found.mark) for partition, first in found.firsts.items()}
        positions = {partition: Position(offset=0, mark=found.mark) for partition in found.firsts} | saved
        for partition, position in positions.items():
            offset = position["offset"]
            if position["mark"] != found.mark or offset > found.ends.get(partition, -1):
                raise TaskError(f"Topic {topic} was replaced since it was last read: changes may be lost. {_WAY_OUT}")
            if offset < (first := found.firsts[partition]):
                raise TaskError(
                    f"Kafka has deleted offsets {offset} to {first - 1} of topic {topic}, partition {partition}, "
                    f"before they were read: changes are lost. {_WAY_OUT}"
                )
        return positions

    def spool(self, starts: dict[str, Positions], folder: str) -> dict[str, Positions]:
        ranges = {
            (topic, partition): range(position["offset"], end)
            for topic, positions in starts.items()
            for partition, position in positions.items()
            if position["offset"] < (end := self._topics[topic].ends[partition])
        }
        if not ranges:
            return {}
        share = max(self._batch_messages // len(ranges), 1)
        ranges = {place: offsets[:share] for place, offsets in ranges.items()}
        value = F.concat(F.lit(r"\\x"), F.coalesce(F.hex("value"), F.lit("")))
        line = F.concat_ws("\t", "topic", "partition", "offset", F.unix_millis("timestamp"), value)
        with explained(self._connection):
            # One reader keeps up with PostgreSQL, and holds one connection's share of the brokers.
            self._read(ranges).select(line).coalesce(1).write.text(folder)
        reached: dict[str, Positions] = {}
        for (topic, partition), offsets in ranges.items():
            reached.setdefault(topic, {})[partition] = Position(offset=offsets.stop, mark=self._topics[topic].mark)
        return reached

    def lag(self, topic: str, positions: Positions) -> int:
        found = self._topics[topic]
        read = {partition: at["offset"] for partition, at in positions.items() if at["mark"] == found.mark}
        return sum(max(end - read.get(partition, found.firsts[partition]), 0) for partition, end in found.ends.items())

    def send(self, topic: str, lines: str) -> None:
        spark = self._task.spark
        # Made in the JVM: `createDataFrame` would start Python workers.
        text = spark._jsparkSession.createDataset([lines], java_class("org.apache.spark.sql.Encoders").STRING())
        line = DataFrame(text.toDF(), spark).select(F.explode(F.split("value", "\n")).alias("line"))
        messages = line.select(
            F.substring_index("line", "\t", 1).alias("key"), F.substring_index("line", "\t", -1).alias("value")
        )
        with explained(self._connection):
            self._create(topic)
            messages.write.format("kafka").options(**self._spark_options(_SENDING), topic=topic).save()

    def close(self) -> None:
        self._admin.close(java_class("java.time.Duration").ofSeconds(1))

    def _read(self, ranges: dict[tuple[str, str], range]) -> DataFrame:
        def offsets(pick: Callable[[range], int]) -> dict[str, dict[str, int]]:
            return {
                name: {part: pick(span) for (topic, part), span in ranges.items() if topic == name}
                for name, _ in ranges
            }

        starts = offsets(lambda span: span.start)
        # Nothing is committed to the group. Spark keeps a consumer for each, and would make a new one for each batch.
        group = {"group.id": f"lakeplan-{self._task.order['id']}"}
        options = self._spark_options(_READING | group) | {
            "assign": json.dumps({topic: [int(partition) for partition in starts[topic]] for topic in starts}),
            "startingOffsets": json.dumps(starts),
            "endingOffsets": json.dumps(offsets(lambda span: span.stop)),
            "failOnDataLoss": "true",
        }
        return self._task.spark.read.format("kafka").options(**options).load()

    def _spark_options(self, more: dict[str, str]) -> dict[str, str]:
        return {f"kafka.{name}": value for name, value in (self._settings | more).items()}

    def _describe(self, name: str) -> _Topic | None:
        try:
            topic = self._admin.describeTopics([name]).topicNameValues().get(name).get()
        except Py4JJavaError as error:
            if is_caused_by(error, "UnknownTopicOrPartitionException"):
                return None
            raise
        partition_of, spec = java_class("org.apache.kafka.common.TopicPartition"), java_class(f"{_ADMIN}.OffsetSpec")
        partitions = [partition_of(name, number) for number in range(topic.partitions().size())]
        firsts = self._offsets(partitions, spec.earliest())
        return _Topic(f"{_MARK}{topic.topicId().toString()}", firsts, self._offsets(partitions, spec.latest()))

    def _offsets(self, partitions: list[Any], spec: Any) -> dict[str, int]:
        committed = java_class("org.apache.kafka.common.IsolationLevel").READ_COMMITTED
        asked = java_class("java.util.HashMap")()
        for partition in partitions:
            asked.put(partition, spec)
        answers = self._admin.listOffsets(asked, java_class(f"{_ADMIN}.ListOffsetsOptions")(committed)).all().get()
        return {str(number): answers.get(partition).offset() for number, partition in enumerate(partitions)}

    def _create(self, topic: str) -> None:
        """With the cluster's default partitions and replicas."""
        if self._describe(topic) is None:
            default = java_class("java.util.Optional").empty()
            self._admin.createTopics([java_class(f"{_ADMIN}.NewTopic")(topic, default, default)]).all().get()
