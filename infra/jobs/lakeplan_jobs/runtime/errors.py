"""A task's ways to end badly. The type says whether trying again can help."""

import re

from lakeplan_jobs.runtime.protocol import Json


class TaskError(Exception):
    """Trying again will not help. The message says what is wrong, where, and how to fix it."""

    def __init__(self, message: str, output: Json | None = None) -> None:
        super().__init__(message)
        self.output = output


class TransientError(TaskError):
    """The coordinator tries the task again, after a pause."""


class Outdated(TaskError):
    """The source or the lake is no longer as the task was told. The coordinator plans the table's work again."""


class Suspended(Exception):
    """The task has to let go of its source, as when the window closes. It is offered again later."""


def java_causes(error: BaseException) -> list[object]:
    """The Java exceptions behind a Python one, outermost first."""
    cause = getattr(error, "java_exception", None) or getattr(error, "_origin", None)
    causes: list[object] = []
    while cause is not None and len(causes) < 20:
        causes.append(cause)
        cause = cause.getCause()
    return causes


def describe(error: BaseException) -> str:
    """The root of a failure in a few words, without a stack trace."""
    try:
        messages = [cause.getMessage() or cause.toString() for cause in java_causes(error)]  # type: ignore[attr-defined]
    except Exception:  # The JVM itself is gone.
        return "Spark stopped unexpectedly."
    text = messages[-1] if messages else f"{type(error).__name__}: {error}"
    return " ".join(text.split("\n\tat ")[0].split())[:1000]


def restart_of(table: str) -> str:
    """The options of `lakeplan run` that read one lake table anew."""
    return f"--table {table} --restart"


def naming_table(message: str, table: str | None) -> str:
    """Advice to restart is for the task's table alone, which the code that gives it need not know."""
    return re.sub(r"(?<=with )--restart\b", lambda _: restart_of(table), message) if table else message
