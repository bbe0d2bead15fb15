import socket
import threading
from contextlib import suppress

import pytest

from sklearn_bocse.datasets import _cache, fetch_spect

from .test_fetchers import SPECT, reply, server  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error")

OTHER_BITS = SPECT.replace(b",0,1\r", b",1,1\r", 1)


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (reply(OTHER_BITS), "SHA-256"),
        (reply(b"Gone", status=404), "404"),
        (reply(b"No", status=403), "403"),
    ],
)
def test_a_lasting_failure_is_not_retried_or_kept(server, tmp_path, answer, reason):  # noqa: F811
    server.replies = [answer]
    with pytest.raises(OSError, match=reason):
        fetch_spect(data_home=tmp_path)
    assert len(server.requested) == 1
    assert not list(tmp_path.iterdir())


def test_other_values_in_the_cache_are_refused(tmp_path):
    (tmp_path / "SPECT.train").write_bytes(SPECT)
    with pytest.raises(OSError, match=r"another file.*SHA-256"):
        fetch_spect(data_home=tmp_path)


def test_a_trickling_server_meets_the_deadline(monkeypatch):
    done = threading.Event()

    def trickle():
        with listener.accept()[0] as connection, suppress(OSError):
            connection.sendall(b"HTTP/1.0 200 OK\r\n\r\n")
            while not done.wait(0.01):
                connection.sendall(b"0")

    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        monkeypatch.setattr(_cache, "BASE_URL", url)
        monkeypatch.setattr(_cache, "DEADLINE_SECONDS", 0.2)
        thread = threading.Thread(target=trickle, daemon=True)
        thread.start()
        try:
            with pytest.raises(OSError, match=r"0\.2 seconds in all"):
                fetch_spect()
        finally:
            done.set()
            thread.join(5)
