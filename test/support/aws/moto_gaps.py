"""Actions that Terraform and Trino call and moto lacks. They do as little as AWS's own answers allow."""

import json
import re

from moto.core.responses import ActionResult
from moto.ec2.models.nat_gateways import NatGateway, NatGatewayBackend
from moto.glue.models import FakeConnection, GlueBackend
from moto.glue.responses import GlueResponse
from moto.s3.responses import S3Response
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


def _with_tags_of_new_bucket(put):
    def tagging(self, request, bucket_name, query):
        answer = put(self, request, bucket_name, query)
        body = self.body.decode() if isinstance(self.body, bytes) else self.body or ""
        tags = dict(re.findall(r"<Key>(.*?)</Key>\s*<Value>(.*?)</Value>", body))
        if tags and "<CreateBucketConfiguration" in body:
            self.backend.put_bucket_tagging(bucket_name, tags)
        return answer

    return tagging


def _freeing_its_address(delete):
    def freeing(self, nat_gateway_id):
        gateway = delete(self, nat_gateway_id)
        self.disassociate_address(address=gateway.address_set[0]["publicIp"])
        return gateway

    return freeing


def _with_connection_type(describe):
    return lambda self, *options: describe(self, *options) | {"ConnectionType": self.connection_input["ConnectionType"]}


def _with_bucket_counts(value):
    if isinstance(value, list):
        return [_with_bucket_counts(item) for item in value]
    if not isinstance(value, dict):
        return value
    counted = {"NumberOfBuckets": 0} if "Location" in value else {}
    return counted | {key: _with_bucket_counts(item) for key, item in value.items()}


def _complete(action, **defaults):
    """Adds what AWS always answers, and Trino relies on."""

    def completed(self):
        answer = action(self)
        return ActionResult(defaults | _with_bucket_counts(answer.result))

    return completed


def _install_for_trino() -> None:
    for name in ("get_table", "get_tables", "get_partition", "get_partitions"):
        setattr(GlueResponse, name, _complete(getattr(GlueResponse, name)))
    GlueResponse.batch_get_partition = _complete(GlueResponse.batch_get_partition, UnprocessedKeys=[])
    listing = GlueBackend.get_partitions
    GlueBackend.get_partitions = lambda self, db, table, where, **more: listing(self, db, table, where or None, **more)
    for name in ("get_column_statistics_for_table", "get_column_statistics_for_partition"):
        setattr(GlueResponse, name, lambda _: json.dumps({"ColumnStatisticsList": [], "Errors": []}))


def install() -> None:
    _install_for_trino()
    # Without this, the provider reads neither a gateway's subnet nor its address.
    NatGateway.availability_mode = "zonal"
    NatGatewayBackend.delete_nat_gateway = _freeing_its_address(NatGatewayBackend.delete_nat_gateway)
    S3Response._bucket_response_put = _with_tags_of_new_bucket(S3Response._bucket_response_put)
    FakeConnection.as_dict = _with_connection_type(FakeConnection.as_dict)
    GlueResponse.update_job = _update_job
    GlueResponse.update_connection = _update_connection
    GlueResponse.delete_connection = _delete_connection
    StepFunctionResponse.validate_state_machine_definition = lambda _: json.dumps({"result": "OK", "diagnostics": []})
    StepFunctionResponse.list_state_machine_versions = lambda _: json.dumps({"stateMachineVersions": []})
