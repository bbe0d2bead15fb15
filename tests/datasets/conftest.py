import socket

import pytest

from sklearn_bocse.datasets import _cache


@pytest.fixture(autouse=True)
def _offline(monkeypatch, tmp_path):
    """Send downloads to a loopback port that refuses them, and cache in scratch."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("SCIKIT_LEARN_DATA", str(tmp_path / "default_home"))
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        port = reserved.getsockname()[1]
        monkeypatch.setattr(_cache, "BASE_URL", f"http://127.0.0.1:{port}/")
        yield
