"""What Kafka and a folder have in common."""

from typing import Protocol

from lakeplan_jobs.protocol.cdc import Position

#: By partition.
Positions = dict[str, Position]


def progress_of(position: Position) -> tuple[int, int]:
    """Sorts the positions of one partition."""
    return position["offset"], position.get("byte", 0)


class Stream(Protocol):
    def look(self, topics: list[str]) -> dict[str, object]:
        """Notes where the topics end now. Answers, for each that exists, with something that changes as it grows."""

    def resume(self, topic: str, saved: Positions) -> Positions:
        """Where to go on in each partition. Raises if messages after the saved positions are gone."""

    def spool(self, starts: dict[str, Positions], folder: str) -> dict[str, Positions]:
        """Writes the next batch into a folder, as rows of `inbox` in COPY's text format.

        Answers with the positions after it, for the topics that had anything before their noted ends.
        """

    def lag(self, topic: str, positions: Positions) -> int:
        """How many messages lie between the positions and the noted ends."""

    def send(self, topic: str, lines: str) -> None:
        """Each line is a key, a tab and a message. Returns once they are stored."""

    def close(self) -> None: ...
