"""Runs moto on a loopback port: `python moto_server.py <port>`."""

import importlib
import sys
from pathlib import Path

from moto.server import main

gaps = Path(__file__).parent / "aws" / "moto_gaps.py"
if gaps.exists():
    sys.path.insert(0, str(gaps.parent))
    importlib.import_module(gaps.stem).install()

main(["--host", "127.0.0.1", "--port", sys.argv[1]])
