"""Moves a stream's messages to the writer, batch by batch, and knows how far that has got."""

import json
import time
from datetime import UTC, datetime

from lakeplan_jobs.cdc.streams.stream import Positions, Stream, progress_of
from lakeplan_jobs.cdc.writer import HistoryWriter
from lakeplan_jobs.runtime import storage
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

_SECONDS_BETWEEN_NOTES = 30


class Consumer:
    def __init__(self, task: TaskContext, source: str, stream: Stream, writer: HistoryWriter) -> None:
        self._task, self._source, self._stream, self._writer = task, source, stream, writer
        self._topics = sorted({table["topic"] for _, table in writer.tables})
        self._spool = f"{task.order['workspace']}/spool"
        self._found: dict[str, object] = {}
        self._drained: dict[str, object] | None = None
        self._noted_at = time.monotonic()

    def drain(self, deadline: float) -> None:
        """Up to where the topics end now, or until the deadline on the monotonic clock."""
        self._found = self._stream.look(self._topics)
        if self._found == self._drained:
            return
        self._check_topics_exist()
        for history, table in self._writer.tables:
            if table["topic"] in self._found:
                history.state["positions"] = self._stream.resume(table["topic"], history.state["positions"])
        while self._apply_batch() and time.monotonic() < deadline:
            if time.monotonic() - self._noted_at > _SECONDS_BETWEEN_NOTES:
                self._note_lag()
        self._drained = self._found
        self._writer.finish_round()
        self._note_lag()
        self._writer.send(self._stream)

    def final_lag(self) -> dict[str, int]:
        """With what has come while the last batches were applied."""
        self._found = self._stream.look(self._topics)
        return self._note_lag()

    def _note_lag(self) -> dict[str, int]:
        """Leaves the positions where `lakeplan status` can read them without the database."""
        positions = self._positions()
        lag = {topic: self._stream.lag(topic, positions[topic]) for topic in positions}
        note = {
            "formatVersion": 1,
            "at": datetime.now(UTC).isoformat(timespec="seconds").replace("+00:00", "Z"),
            "topics": {topic: {"positions": positions[topic], "lag": lag[topic]} for topic in positions},
        }
        storage.write(f"{self._task.order['workspace']}/positions.json", json.dumps(note).encode())
        self._noted_at = time.monotonic()
        return lag

    def _apply_batch(self) -> bool:
        self._task.check_window()
        started, before = time.monotonic(), self._offsets_read()
        storage.remove_folder(self._spool)
        folder = f"{self._spool}/{self._task.order['id']}"
        try:
            if not (reached := self._stream.spool(self._positions(), folder)):
                return False
            parts = [f"{folder}/{file}" for file in storage.list_files(folder) if file.startswith("part-")]
            self._writer.apply(parts, reached)
        finally:
            storage.remove_folder(self._spool)
        self._task.progress(sum(history.counts["versions"] for history, _ in self._writer.tables), None)
        if rate := self._task.rows_per_second.get(self._source):
            time.sleep(max((self._offsets_read() - before) / rate - (time.monotonic() - started), 0))
        return True

    def _positions(self) -> dict[str, Positions]:
        """For each partition, that of the table which is furthest behind."""
        behind: dict[str, Positions] = {topic: {} for topic in self._found}
        for history, table in self._writer.tables:
            earliest = behind.get(table["topic"], {})
            for partition, position in history.state["positions"].items():
                earliest[partition] = min(earliest.get(partition, position), position, key=progress_of)
        return behind

    def _offsets_read(self) -> int:
        return sum(position["offset"] for positions in self._positions().values() for position in positions.values())

    def _check_topics_exist(self) -> None:
        """DMS makes a topic with its first message, so one may be missing for now. If all are, the plan is wrong."""
        connection = self._task.connection(self._source)
        for topic in self._topics:
            if topic in self._found:
                continue
            what = f"topic {topic}" if connection["type"] == "kafka" else f"file {topic}.jsonl"
            missing = f'Connection "{self._source}" has no {what}. Check the `topic`, and the connection\'s `url`.'
            if not self._found:
                raise TaskError(missing)
            self._task.warn(missing)
