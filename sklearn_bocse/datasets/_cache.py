"""Read a small file of the UCI repository from a local folder, or download it."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPException
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar
from urllib.request import urlopen

from sklearn.datasets import get_data_home

BASE_URL = "https://archive.ics.uci.edu/ml/machine-learning-databases/"
TIMEOUT_SECONDS = 30.0
MAX_BYTES = 1_000_000

_T = TypeVar("_T")


@dataclass(frozen=True)
class Cache:
    """A folder of downloaded files, and how to fill it."""

    data_home: str | PathLike[str] | None
    download_if_missing: bool
    n_retries: int
    delay: float

    def __post_init__(self) -> None:
        if not isinstance(self.data_home, str | PathLike | None):
            raise TypeError(
                f"data_home must be a folder's path or None, got {self.data_home!r}."
            )
        if not isinstance(self.n_retries, Integral) or self.n_retries < 0:
            raise ValueError(
                f"n_retries must be an integer, 0 or more, got {self.n_retries!r}."
            )
        if not isinstance(self.delay, Real) or not 0 <= self.delay < math.inf:
            raise ValueError(
                f"delay must be a number of seconds, 0 or more, got {self.delay!r}."
            )

    def load(self, remote_path: str, parse: Callable[[bytes], _T]) -> _T:
        """Return the parsed file; `parse` raises ValueError for wrong content."""
        url = BASE_URL + remote_path
        path = self._folder() / Path(remote_path).name
        if not path.exists():
            self._download(url, path, parse)
        try:
            with path.open("rb") as file:
                return parse(_read_capped(file.read))
        except ValueError as error:
            raise OSError(
                f"{path} is damaged or is another file: {error}. Delete it to have it "
                f"downloaded again, or replace it with {url}."
            ) from error

    def _folder(self) -> Path:
        try:
            return Path(get_data_home(self.data_home))
        except OSError as error:
            raise OSError(
                f"data_home must be a folder that exists or can be created: {error}."
            ) from error

    def _download(self, url: str, path: Path, parse: Callable[[bytes], object]) -> None:
        remedy = (
            f"To work offline, save {url} as {path}, or set data_home to a folder "
            f"that holds {path.name}."
        )
        if not self.download_if_missing:
            raise OSError(f"{path} is missing and download_if_missing=False. {remedy}")
        try:
            # A rename within one folder is atomic: no reader sees half a file.
            with TemporaryDirectory(dir=path.parent) as scratch:
                draft = Path(scratch, path.name)
                draft.write_bytes(self._request_with_retries(url, parse))
                draft.replace(path)
        except (OSError, HTTPException, ValueError) as error:
            raise OSError(
                f"Could not download {path.name} to {path.parent}: {error}. {remedy}"
            ) from error

    def _request_with_retries(
        self, url: str, parse: Callable[[bytes], object]
    ) -> bytes:
        for _ in range(self.n_retries):
            try:
                return _request(url, parse)
            except (OSError, HTTPException, ValueError) as error:
                warnings.warn(f"Retrying {url}: {error}.", stacklevel=2)
                time.sleep(self.delay)
        return _request(url, parse)


def _request(url: str, parse: Callable[[bytes], object]) -> bytes:
    with urlopen(url, timeout=TIMEOUT_SECONDS) as response:
        content = _read_capped(response.read)
    parse(content)
    return content


def _read_capped(read: Callable[[int], bytes]) -> bytes:
    content = read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES:,} bytes")
    return content
