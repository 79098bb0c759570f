"""Lets tests read a source on a real Spark: a request on each line of input, an answer on each line of output."""

import json
import os
import sys
import traceback

from lakeplan_jobs.columns.plan import draft_plan
from lakeplan_jobs.dialects.model import Selection
from lakeplan_jobs.jdbc.database import JdbcDatabase
from lakeplan_jobs.reading.choice import open_source
from lakeplan_jobs.reading.misread import misread_columns
from lakeplan_jobs.reading.spark.rows import SparkRows
from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.secrets import Secrets
from lakeplan_jobs.runtime.session import configure, local_settings


def describe(database, name):
    with database.session() as session:
        dialect = session.dialect
        [table] = [table for table in dialect.tables(session) if table["name"] == name and table["default"]]
        [structure] = dialect.structures(session, [table])
        description = {"relation": table, "columns": draft_plan(name, structure["columns"], {})}
        return structure | {
            "description": description,
            "rowVersion": dialect.row_version(session, table),
            "clock": [f"{time.isoformat()}Z" for time in dialect.clock(session)],
            "misread": misread_columns(session, description, Selection(table)),
        }


def read_unchecked(database, description):
    """Each column by itself: its values as text, or why there are none."""
    answers = {}
    for column in description["columns"]["columns"]:
        narrowed = description | {"columns": description["columns"] | {"columns": [column]}}
        rows = SparkRows(JdbcDatabase(database.task, "source"), narrowed, [Selection(description["relation"])])
        try:
            with rows.explained():
                answers[column["name"]] = rows.frame.selectExpr(f"string({column['name']})").first()[0]
        except TaskError:
            answers[column["name"]] = "refused"
    return answers


def log_in_after_rotation(database, stale):
    """The job has read the secret when it was `stale`. Answers with how two logins in a row end."""
    reference = database.task.connection("source")["secret"]
    variable = reference.removeprefix("env:")
    current, os.environ[variable] = os.environ[variable], json.dumps(stale)
    database.task.secrets.text(reference)
    os.environ[variable] = current
    outcomes = []
    for _ in range(2):
        try:
            with open_source(database.task, "source").session() as session:
                outcomes.append(session.value("SELECT 'in'"))
        except TaskError as error:
            outcomes.append(type(error).__name__)
    return outcomes


def main():
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    configure("test", local_settings(), log_level="OFF")
    for request in map(json.loads, sys.stdin):
        os.environ.update(request["variables"])
        order = {"plan": "test", "grants": {}, "connections": {"source": request["connection"]}}
        task = TaskContext("test", order, Secrets(None), {}, {}, {}, print, "test")
        try:
            answer = {"result": globals()[request["call"]](open_source(task, "source"), request["argument"])}
        except Exception:
            answer = {"error": traceback.format_exc()[-1500:]}
        task.shared.close()
        print(json.dumps(answer), file=answers, flush=True)


main()
