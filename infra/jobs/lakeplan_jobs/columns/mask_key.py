"""What both implementations of the masks share."""

import hashlib
from typing import NamedTuple

from lakeplan_jobs.runtime.context import TaskContext
from lakeplan_jobs.runtime.errors import TaskError

#: The characters that `last4` leaves.
SHOWN = 4
_BLOCK_BYTES = 64


class MaskKey(NamedTuple):
    """HMAC's two padded keys."""

    inner: bytes
    outer: bytes


def mask_key(task: TaskContext) -> MaskKey:
    if "maskKey" not in task.order:
        raise TaskError(f'`mask: hash` needs a key. Set `maskKey` in the environment "{task.order["environment"]}".')
    key = task.secrets.text(task.order["maskKey"]).encode()
    block = (hashlib.sha256(key).digest() if len(key) > _BLOCK_BYTES else key).ljust(_BLOCK_BYTES, b"\0")
    return MaskKey(*(bytes(byte ^ pad for byte in block) for pad in (0x36, 0x5C)))
