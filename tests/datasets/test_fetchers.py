import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from sklearn_bocse.datasets import _cache, fetch_acute_inflammations, fetch_spect
from sklearn_bocse.datasets._uci_files import (
    DIGESTS,
    digest,
    parse_acute_inflammations,
    parse_spect,
)

# Made-up files with the shapes and class counts of the published ones.
SPECT = "".join(f"{row % 2}{',0,1' * 11}\r\n" for row in range(80)).encode()
ACUTE = "".join(
    "37,5\tno\tyes\tno\tno\tyes\t{}\t{}\r\n".format(
        "yes" if row < 59 else "no", "yes" if row < 50 else "no"
    )
    for row in range(120)
)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requested.append(self.path)
        status, body, length = self.server.replies.pop(0)
        self.send_response(status)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *args):
        pass


def reply(body, *, status=200, length=None):
    return status, body, length or len(body)


@pytest.fixture
def server(monkeypatch, _offline):
    """A loopback stand-in for UCI that gives its `replies` in turn."""
    monkeypatch.setitem(DIGESTS, "SPECT.train", digest(*parse_spect(SPECT, "train")))
    acute = parse_acute_inflammations(ACUTE.encode())
    monkeypatch.setitem(DIGESTS, "diagnosis.data", digest(*acute))
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.replies, httpd.requested = [], []
        url = f"http://127.0.0.1:{httpd.server_port}/"
        monkeypatch.setattr(_cache, "BASE_URL", url)
        thread = threading.Thread(target=httpd.serve_forever, args=(0.01,))
        thread.start()
        yield httpd
        httpd.shutdown()
        thread.join()


def test_published_acute_inflammations(data_dir):
    patients = fetch_acute_inflammations(data_home=data_dir / "paper", as_frame=True)
    X, Y = patients.data, patients.target
    assert X.shape == (120, 6)
    assert list(Y) == patients.target_names == ["bladder_inflammation", "nephritis"]
    assert [dtype.kind for dtype in X.dtypes] == list("fiiiii")
    assert (X["temperature"].min(), X["temperature"].max()) == (35.5, 41.5)
    fever = X["temperature"] >= 38
    assert_array_equal(Y["nephritis"], fever & (X["lumbar_pain"] == 1))


def test_published_spect_is_train_then_test(data_dir):
    folder = data_dir / "paper"
    parts = {
        part: np.loadtxt(folder / f"SPECT.{part}", delimiter=",")
        for part in ("train", "test")
    }
    parts["all"] = np.vstack(list(parts.values()))
    for subset, expected in parts.items():
        X, y = fetch_spect(subset=subset, data_home=str(folder), return_X_y=True)
        assert_array_equal(np.column_stack([y, X]), expected)


def test_download_is_cached_and_reused(server, tmp_path):
    server.replies = [reply(SPECT)]
    first, second = fetch_spect(data_home=tmp_path), fetch_spect(data_home=tmp_path)
    assert server.requested == ["/spect/SPECT.train"]
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [SPECT]
    assert_array_equal(first.data, second.data)
    assert first.feature_names == [f"F{number}" for number in range(1, 23)]


def test_default_folder_is_that_of_scikit_learn(server, tmp_path):
    server.replies = [reply(ACUTE.encode("utf-16"))]
    X, Y = fetch_acute_inflammations(return_X_y=True)
    assert server.requested == ["/acute/diagnosis.data"]
    assert (tmp_path / "default_home" / "diagnosis.data").is_file()
    assert_array_equal(X[0], [37.5, 0, 1, 0, 0, 1])
    assert Y.shape == (120, 2)


@pytest.mark.parametrize(
    ("bad_reply", "reason"),
    [
        (reply(SPECT[:100], length=len(SPECT)), "line 3 should have 23 values"),
        (reply(SPECT[:470], length=len(SPECT)), "10 rows instead of 80"),
        (reply(b"<html>Down for maintenance</html>"), "line 1 .*<html>"),
        (reply(b"<html>Gone</html>", status=404), "404"),
        (reply(b"\n" * (_cache.MAX_BYTES + 1)), "larger than 1,000,000 bytes"),
    ],
    ids=["cut in a line", "cut between lines", "html", "404", "too large"],
)
def test_bad_download_is_explained_and_not_kept(server, tmp_path, bad_reply, reason):
    server.replies = [bad_reply]
    with pytest.raises(OSError, match=f"{reason}.*To work offline"):
        fetch_spect(data_home=tmp_path, n_retries=0)
    assert not list(tmp_path.iterdir())


def test_failed_download_is_retried(server):
    server.replies = [reply(b"Busy", status=503), reply(SPECT[:9]), reply(SPECT)]
    with pytest.warns(UserWarning, match="Retrying") as caught:
        assert fetch_spect(n_retries=2, delay=0).data.shape == (80, 22)
    assert len(caught) == 2


def test_silent_server_times_out(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/"
        monkeypatch.setattr(_cache, "BASE_URL", url)
        monkeypatch.setattr(_cache, "TIMEOUT_SECONDS", 0.01)
        with pytest.raises(OSError, match="timed out"):
            fetch_spect(n_retries=0)


def test_refused_connection_says_which_file_to_put_where(tmp_path):
    with pytest.raises(OSError, match="Could not download") as caught:
        fetch_spect(subset="test", data_home=tmp_path, n_retries=0)
    assert f"spect/SPECT.test as {tmp_path / 'SPECT.test'}" in str(caught.value)


def test_download_can_be_forbidden(server):
    with pytest.raises(OSError, match=r"download_if_missing=False.*diagnosis\.data"):
        fetch_acute_inflammations(download_if_missing=False)
    assert not server.requested


def test_failed_write_leaves_no_file(server, tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        path.touch()
        raise OSError("No space left on device")

    server.replies = [reply(SPECT)]
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(OSError, match="No space left"):
        fetch_spect(data_home=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "0 rows instead of 120"),
        (ACUTE.replace("37,5", "375"), "line 1, '375' is not a temperature"),
        (ACUTE.replace("no", "maybe"), "line 1, 'maybe' is not 'yes' or 'no'"),
        (ACUTE.replace("yes\r", "no\r", 1), "nephritis is positive in 49 rows"),
    ],
    ids=["empty", "temperature", "symptom", "class count"],
)
def test_damaged_cache_is_reported_and_left_alone(tmp_path, text, reason):
    path = tmp_path / "diagnosis.data"
    path.write_bytes(text.encode())
    with pytest.raises(OSError, match=f"is damaged.*{reason}.*Delete it"):
        fetch_acute_inflammations(data_home=tmp_path)
    assert path.read_bytes() == text.encode()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", " \n\n"])
def test_encoding_and_line_ends_do_not_matter(encoding, line_end):
    content = ACUTE.replace("\r\n", line_end).encode(encoding)
    features, _ = parse_acute_inflammations(content)
    assert_array_equal(features["temperature"], np.full(120, 37.5))


@given(st.integers(0, len(SPECT.rstrip()) - 1))
def test_a_file_cut_anywhere_is_rejected(length):
    with pytest.raises(ValueError, match=r"line|rows"):
        parse_spect(SPECT[:length], "train")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("subset", "validation"),
        ("n_retries", -1),
        ("n_retries", 1.5),
        ("delay", -1),
        ("delay", float("nan")),
        ("delay", "1"),
        ("data_home", 3),
        ("data_home", __file__),
    ],
)
def test_bad_parameter_is_named(name, value):
    with pytest.raises((TypeError, ValueError, OSError), match=f"^{name} must be"):
        fetch_spect(**{name: value})
