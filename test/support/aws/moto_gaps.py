"""Actions that Terraform calls and moto lacks. They do as little as AWS's own answers allow."""

import json
import re

from moto.ec2.models.nat_gateways import NatGateway, NatGatewayBackend
from moto.glue.models import FakeConnection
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


def install() -> None:
    # Without this, the provider reads neither a gateway's subnet nor its address.
    NatGateway.availability_mode = "zonal"
    NatGatewayBackend.delete_nat_gateway = _freeing_its_address(NatGatewayBackend.delete_nat_gateway)
    S3Response._bucket_response_put = _with_tags_of_new_bucket(S3Response._bucket_response_put)
    described = FakeConnection.as_dict
    FakeConnection.as_dict = lambda self: described(self) | {"ConnectionType": self.connection_input["ConnectionType"]}
    GlueResponse.update_job = _update_job
    GlueResponse.update_connection = _update_connection
    GlueResponse.delete_connection = _delete_connection
    StepFunctionResponse.validate_state_machine_definition = lambda _: json.dumps({"result": "OK", "diagnostics": []})
    StepFunctionResponse.list_state_machine_versions = lambda _: json.dumps({"stateMachineVersions": []})
