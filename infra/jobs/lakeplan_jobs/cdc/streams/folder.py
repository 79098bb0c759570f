"""A folder of `<topic>.jsonl` files, each replayed as one partition whose offsets are its lines."""

from collections.abc import Callable

from lakeplan_jobs.cdc.streams import files
from lakeplan_jobs.cdc.streams.lines import position_at, read_lines
from lakeplan_jobs.cdc.streams.stream import Positions
from lakeplan_jobs.runtime import storage

_PARTITION = "0"


class Folder:
    def __init__(self, url: str, warn: Callable[[str], None], batch_messages: int) -> None:
        self._url, self._warn, self._batch_messages = url.rstrip("/"), warn, batch_messages
        self._files: dict[str, files.File] = {}

    def look(self, topics: list[str]) -> dict[str, object]:
        self._files = {topic: file for topic in topics if (file := files.find(self._location(topic)))}
        return dict(self._files)

    def resume(self, topic: str, saved: Positions) -> Positions:
        """Reading a file again does no harm, so one that was replaced is read from its start."""
        file, position = self._files[topic], saved.get(_PARTITION)
        if position and "byte" in position:
            if position_at(file, position["byte"], position["offset"])["mark"] == position["mark"]:
                return saved
            self._warn(f"{topic}.jsonl was replaced or edited, and was read again from its start.")
        return {_PARTITION: position_at(file, 0, 0)}

    def spool(self, starts: dict[str, Positions], folder: str) -> dict[str, Positions]:
        reached: dict[str, Positions] = {}
        room = self._batch_messages
        for topic, positions in starts.items():
            file, start = self._files[topic], positions[_PARTITION]
            lines = read_lines(file, start, room)
            if lines.is_legacy:
                self._warn(f"{topic}.jsonl has lines that are not UTF-8. They were read as Windows-1252.")
            if lines.after == start:
                if file.read(start["byte"], 4096).strip(b"\0\t\r\n \xef\xbb\xbf\xfe\xff"):
                    self._warn(f"The last line of {topic}.jsonl is unfinished. It is read once it has a line ending.")
                continue
            rows = (f"{topic}\t0\t{offset}\t\\N\t\\\\x{line.hex()}\n" for offset, line in lines.messages.items())
            storage.write(f"{folder}/part-{len(reached)}", "".join(rows).encode())
            reached[topic] = {_PARTITION: lines.after}
            if (room := room - len(lines.messages)) <= 0:
                break
        return reached

    def lag(self, topic: str, positions: Positions) -> int:
        position, count = self.resume(topic, positions)[_PARTITION], 0
        while (lines := read_lines(self._files[topic], position, self._batch_messages)).after != position:
            position, count = lines.after, count + len(lines.messages)
        return count

    def send(self, topic: str, lines: str) -> None:
        messages = "".join(line.partition("\t")[2] + "\n" for line in lines.split("\n"))
        files.append_lines(self._location(topic), messages.encode())

    def close(self) -> None:
        self._files = {}

    def _location(self, topic: str) -> str:
        return f"{self._url}/{topic}.jsonl"
