"""What the readers of all source formats have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from lakeplan_jobs.convert.input_files import InputFile
from lakeplan_jobs.convert.schema.names import Naming, Path
from lakeplan_jobs.convert.schema.profile import Profile
from lakeplan_jobs.protocol.convert import FileFacts, Source

CLASH = "Keys that share a name have different values, of which only one is in the table."


class Reject(NamedTuple):
    """A row of the rejects table."""

    file: str
    line: int | None
    reason: str
    #: False for the copy of a line that was converted, though some of its keys clashed.
    rejected: bool
    text: str | None


@dataclass
class Findings:
    """Those about files are by location."""

    files: dict[str, FileFacts] = field(default_factory=dict)
    #: Each file's first reject: its line and the reason.
    first_rejects: dict[str, tuple[int, str]] = field(default_factory=dict)
    #: Sensitive keys inside values that are kept as JSON text, where the profile does not show them.
    sensitive: set[Path] = field(default_factory=set)
    #: By their topics: of many files with the same fault, the first is named.
    warnings: dict[str, str] = field(default_factory=dict)

    def note_reject(self, location: str, line: int, reason: str) -> None:
        facts = self.files[location]
        facts["records"], facts["rejects"], facts["odd"] = facts["records"] + 1, facts["rejects"] + 1, True
        self.first_rejects[location] = min((line, reason), self.first_rejects.get(location, (line, reason)))

    def absorb(self, other: "Findings") -> None:
        self.files |= other.files
        self.first_rejects |= other.first_rejects
        self.sensitive |= other.sensitive
        self.warnings = other.warnings | self.warnings


class Reader(ABC):
    """For one thread, or one task on an executor."""

    def __init__(self, source: Source, profile: Profile, threads: int = 1) -> None:
        self.source = source
        self.profile = profile
        self.naming = Naming.of(source)
        self.masked = self.naming.all_paths_of(source["mask"])
        self.findings = Findings()
        self._threads = threads

    @abstractmethod
    def survey(self, file: InputFile) -> None:
        """Widens the profile until it holds every value of the file, and adds to the findings."""

    def review(self, findings: Findings, earlier: Profile) -> None:  # noqa: B027
        """Compares all surveyed files with each other, and with those of earlier runs."""

    @abstractmethod
    def read(self, file: InputFile, facts: FileFacts, reject: Callable[[Reject], None]) -> Iterator[pa.StructArray]:
        """The records of a surveyed file in the profile's types, not yet cleaned or masked."""
