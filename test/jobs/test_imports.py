import ast
import graphlib
from collections import defaultdict
from pathlib import Path

import lakeplan_jobs

ROOT = Path(lakeplan_jobs.__file__).parent


def imports_between_packages():
    """Also those inside functions and under TYPE_CHECKING."""
    imports = defaultdict(set)
    for file in ROOT.glob("*/**/*.py"):
        package = file.relative_to(ROOT).parts[0]
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                paths = [f"{start}{alias.name}".split(".") for alias in node.names]
                imports[package] |= {path[1] for path in paths if path[0] == ROOT.name} - {package}
    return imports


def test_no_package_imports_itself_by_way_of_others():
    order = list(graphlib.TopologicalSorter(imports_between_packages()).static_order())
    layers = ["dialects", "connections", "jdbc", "columns", "reading", "verify", "extract"]
    assert [package for package in order if package in layers] == layers
