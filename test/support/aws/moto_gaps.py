"""Actions that Terraform calls and moto lacks. They do as little as AWS's own answers allow."""

import json

from moto.glue.models import FakeConnection
from moto.glue.responses import GlueResponse
from moto.stepfunctions.responses import StepFunctionResponse

_JOB_FIELDS = {
    "Role": "role",
    "Command": "command",
    "DefaultArguments": "default_arguments",
    "Connections": "connections",
    "Timeout": "timeout",
    "GlueVersion": "glue_version",
    "NumberOfWorkers": "number_of_workers",
    "WorkerType": "worker_type",
}


def _update_job(self):
    name, update = self._get_param("JobName"), self._get_param("JobUpdate")
    job = self.glue_backend.get_job(name)
    for field, attribute in _JOB_FIELDS.items():
        setattr(job, attribute, update.get(field))
    return json.dumps({"JobName": name})


def _update_connection(self):
    backend = self.glue_backend
    connection = FakeConnection(backend, self._get_param("CatalogId"), self._get_param("ConnectionInput"), {})
    backend.connections[self._get_param("Name")] = connection
    return "{}"


def _delete_connection(self):
    self.glue_backend.connections.pop(self._get_param("ConnectionName"), None)
    return "{}"


def install() -> None:
    described = FakeConnection.as_dict
    FakeConnection.as_dict = lambda self: described(self) | {"ConnectionType": self.connection_input["ConnectionType"]}
    GlueResponse.update_job = _update_job
    GlueResponse.update_connection = _update_connection
    GlueResponse.delete_connection = _delete_connection
    StepFunctionResponse.validate_state_machine_definition = lambda _: json.dumps({"result": "OK", "diagnostics": []})
    StepFunctionResponse.list_state_machine_versions = lambda _: json.dumps({"stateMachineVersions": []})
