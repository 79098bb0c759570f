"""Runs a job's script on a Spark whose private classes differ, as those of Amazon's fork may."""

import runpy
import sys

from py4j.java_gateway import JavaClass, JavaMember
from py4j.protocol import Py4JError


def without(kind, attribute, missing):
    call = kind.__call__

    def refusing(self, *arguments):
        if getattr(self, attribute).endswith(missing):
            raise Py4JError(f"{missing} does not exist")
        return call(self, *arguments)

    kind.__call__ = refusing


without(JavaClass, "_fqn", "JDBCRelation")
without(JavaMember, "name", "internalCreateDataFrame")
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
