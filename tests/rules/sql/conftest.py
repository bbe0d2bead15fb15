"""Real databases. The servers live in temporary folders, and listen on no port."""

import getpass
import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing

import pytest

from .databases import Database


def absent(what):
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    stop(f"{what} is not installed; see docs/sql.md")


@pytest.fixture(scope="package")
def sqlite():
    with closing(sqlite3.connect(":memory:")) as connection:
        yield Database("sqlite", connection)


@pytest.fixture(scope="package")
def duckdb():
    config = {"threads": 1, "autoinstall_known_extensions": False}
    with pytest.importorskip("duckdb").connect(config=config) as connection:
        connection.execute("SET GLOBAL TimeZone = 'America/Denver'")  # must not matter
        yield Database("duckdb", connection)


@pytest.fixture(scope="package")
def postgres():
    pgserver, psycopg = map(pytest.importorskip, ["pgserver", "psycopg"])
    with (
        pgserver.get_server(tempfile.mkdtemp(), "delete") as server,
        psycopg.connect(server.get_uri(), autocommit=True) as connection,
    ):
        connection.execute("SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE")
        yield Database("postgres", connection)


@pytest.fixture(scope="package")
def mysql():
    pymysql = pytest.importorskip("pymysql")
    path = os.pathsep.join([os.environ.get("PATH", ""), "/usr/sbin"])
    install, serve = (
        shutil.which(p, path=path) for p in ("mariadb-install-db", "mariadbd")
    )
    if not (install and serve):
        absent("MariaDB")
    with tempfile.TemporaryDirectory() as folder:
        socket = f"{folder}/socket"
        options = [
            "--no-defaults",
            f"--datadir={folder}/data",
            "--innodb-log-file-size=4M",
        ]
        options.append(f"--user={getpass.getuser()}")
        login = "--auth-root-authentication-method=normal"
        subprocess.run([install, *options, login], check=True, capture_output=True)
        command = [serve, *options, f"--socket={socket}", "--skip-networking"]
        with subprocess.Popen([*command, f"--log-error={folder}/log"]) as server:
            try:
                deadline = time.monotonic() + 60
                while not os.path.exists(socket):
                    assert server.poll() is None, "MariaDB stopped"
                    assert time.monotonic() < deadline, "MariaDB did not start"
                    time.sleep(0.05)
                with pymysql.connect(
                    unix_socket=socket, user="root", database="test", autocommit=True
                ) as connection:
                    yield Database("mysql", connection)
            finally:
                server.terminate()


@pytest.fixture(scope="package", params=["sqlite", "duckdb", "postgres", "mysql"])
def database(request):
    return request.getfixturevalue(request.param)
