# Generated from infra/run/protocol, which explains each field. Do not edit.
import sys

if sys.version_info >= (3, 11):
    from typing import NotRequired as NotRequired
else:  # Only type checkers read it, so anything that takes a subscript will do.
    from typing import Optional as NotRequired
