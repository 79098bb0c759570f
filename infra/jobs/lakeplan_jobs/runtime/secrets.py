"""Reads secrets, and keeps their values out of everything that a job says."""

import json
import os
import threading

from lakeplan_jobs.runtime.errors import TaskError
from lakeplan_jobs.runtime.protocol import Json
from lakeplan_jobs.runtime.storage import aws_client

_PUBLIC_FIELDS = {"username", "engine", "host", "port", "dbname", "mechanism"}


class Secrets:
    def __init__(self, region: str | None) -> None:
        self._region = region
        self._texts: dict[str, str] = {}
        self._hidden: set[str] = set()
        self._lock = threading.Lock()

    def text(self, reference: str) -> str:
        """The value of `env:VAR`, or of a Secrets Manager name or ARN."""
        with self._lock:
            if reference not in self._texts:
                self._texts[reference] = self._fetch(reference)
                self._hidden.add(self._texts[reference])
            return self._texts[reference]

    def forget(self, reference: str) -> None:
        """The next use reads it again, as after a rotation. Its old value stays hidden."""
        with self._lock:
            self._texts.pop(reference, None)

    def fields(self, reference: str) -> Json:
        try:
            fields = json.loads(self.text(reference))
        except ValueError:
            fields = None
        if not isinstance(fields, dict):
            example = '{"username": "...", "password": "..."}'
            raise TaskError(f'The secret "{reference}" is not a JSON object. Store it in the form {example}.')
        with self._lock:
            self._hidden.update(str(value) for name, value in fields.items() if name not in _PUBLIC_FIELDS)
        return fields

    def redact(self, message: str) -> str:
        with self._lock:
            # Blanking a very short value would garble the message, and the gaps would give it away.
            hidden = sorted((value for value in self._hidden if len(value) >= 6), key=len, reverse=True)
        for value in hidden:
            message = message.replace(value, "***")
        return message

    def _fetch(self, reference: str) -> str:
        if reference.startswith("env:"):
            variable = reference.removeprefix("env:")
            if not os.environ.get(variable):
                raise TaskError(f"The environment variable {variable} is not set. Set it to the secret's value.")
            return os.environ[variable]
        from botocore.exceptions import BotoCoreError, ClientError

        region = reference.split(":")[3] if reference.startswith("arn:") else self._region
        try:
            return str(aws_client("secretsmanager", region).get_secret_value(SecretId=reference)["SecretString"])
        except (BotoCoreError, ClientError) as error:
            raise TaskError(
                f'Could not read the secret "{reference}" from Secrets Manager: {error}. '
                "Check its name and your AWS credentials, or use `env:VAR` on this machine."
            ) from None
