"""A PostgreSQL database, reached through ADBC."""

import contextlib
from collections.abc import Iterator

from lakeplan_jobs.adbc.address import Address, parameters_of
from lakeplan_jobs.adbc.failures import refusal_in
from lakeplan_jobs.adbc.link import Driver, Link
from lakeplan_jobs.adbc.session import AdbcSession
from lakeplan_jobs.adbc.tls import tls_texts
from lakeplan_jobs.connections.database import DatabaseWith
from lakeplan_jobs.connections.failures import Refusal
from lakeplan_jobs.connections.idle import idle_connections
from lakeplan_jobs.dialects.model import Snapshot
from lakeplan_jobs.dialects.postgresql import check_version


class AdbcDatabase(DatabaseWith[AdbcSession]):
    def address(self) -> Address:
        parameters = parameters_of(self._connection) | self._login() | {"application_name": self._application}
        return Address(parameters, tls_texts(self.task, self._connection))

    @contextlib.contextmanager
    def _connected(self, writable: bool, snapshot: Snapshot | None) -> Iterator[AdbcSession]:
        idle = idle_connections(self.task, self.name)
        link = idle.take() or self._connect()
        session, is_sound = AdbcSession(link, self, snapshot), False
        try:
            yield session
            is_sound = link.is_usable and not self.task.suspended
        finally:
            session.let_go()
            idle.keep(link) if is_sound else link.close()

    def _refusal(self, error: Exception) -> Refusal | None:
        return refusal_in(error, self.dialect)

    def _connect(self) -> Link:
        address = self.address()
        return self.task.shared.get(("ADBC", *address.parameters.items()), lambda: _checked(Driver(address))).connect()


def _checked(driver: Driver) -> Driver:
    with contextlib.closing(driver.connect()) as link:
        link.execute("BEGIN READ ONLY")
        version = link.query("SELECT current_setting('server_version')")[0][0].as_py()
        link.execute("ROLLBACK")
    check_version(version)
    return driver
