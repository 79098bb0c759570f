"""MariaDB, through MySQL's driver, which Glue ships, or through its own."""

from dataclasses import replace

from lakeplan_jobs.dialects.model import Access
from lakeplan_jobs.dialects.mysql import MySql
from lakeplan_jobs.dialects.urls import split_parameters
from lakeplan_jobs.runtime.errors import TaskError

_OWN_DRIVER = "org.mariadb.jdbc.Driver"
# What MariaDB's URLs say of TLS, in the words of MySQL's driver, which would ignore or refuse them.
_TLS_PARAMETERS = {
    "sslmode=disable": "sslMode=DISABLED",
    "sslmode=trust": "sslMode=REQUIRED",
    "sslmode=verify-ca": "sslMode=VERIFY_CA",
    "sslmode=verify-full": "sslMode=VERIFY_IDENTITY",
    "usessl=true": "sslMode=VERIFY_IDENTITY",
}


class MariaDb(MySql):
    def address(self, access: Access) -> tuple[str, dict[str, str]]:
        """The URL always becomes a jdbc:mysql: one, as Spark quotes names wrongly for any other."""
        base, parameters = split_parameters(access.url)
        if not access.own_driver:
            parameters = [_TLS_PARAMETERS.get(parameter.lower(), parameter) for parameter in parameters]
        elif access.tls:
            raise TaskError("`tls` works with MySQL's driver only: leave out `driver`, or use parameters in `url`.")
        else:
            parameters.append("permitMysqlScheme")
        return super().address(replace(access, url=f"{base}?{'&'.join(parameters)}"))

    def driver_class(self, access: Access) -> str | None:
        return _OWN_DRIVER if access.own_driver else self.driver


DIALECT = MariaDb()
