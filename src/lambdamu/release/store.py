"""The output folder. A release appears in it whole or not at all, and is never changed."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import polars as pl
from filelock import FileLock, Timeout

from lambdamu.errors import InputError
from lambdamu.release.reading import Release, open_release
from lambdamu.release.writing import as_csv


class Store:
    """An output folder that this run holds the lock of."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self._releases = out / "releases"
        self._work = out / ".unfinished"
        self._failed = out / "failed"

    def earlier(self, study_name: str) -> Release | None:
        """The last release of the study with this name."""
        for folder in self._newest_first():
            with suppress(InputError):
                release = open_release(folder)
                if release.manifest["study"]["name"] == study_name:
                    return release
        return None

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A hidden folder to write a release in. Whatever is left of it is removed."""
        folder = self._work / "release"
        try:
            folder.mkdir(parents=True)
            yield folder
        finally:
            self.clear_unfinished()

    def commit(self, folder: Path, release_id: str) -> Path:
        """Flush a staged release to disk, rename it into place and point `latest` at it."""
        for path in [*folder.rglob("*"), folder]:
            _flush(path)
        self._releases.mkdir(exist_ok=True)
        target = self._releases / release_id
        if not target.exists():
            folder.rename(target)
            _flush(self._releases)
        self.make_latest(target)
        return target

    def make_latest(self, release: Path) -> None:
        """Move `latest` and `latest.txt`, each in one step, and drop a failed run's ledger."""
        self._work.mkdir(exist_ok=True)
        text, link = self._work / "latest.txt", self._work / "latest"
        text.write_bytes(f"{release.name}\n".encode())
        _flush(text)
        text.replace(self.out / "latest.txt")
        with suppress(OSError):  # where there are no links, latest.txt stands alone
            link.symlink_to(Path("releases") / release.name, target_is_directory=True)
            link.replace(self.out / "latest")
        _flush(self.out)
        self.clear_unfinished()
        with suppress(OSError):
            for name in ("ledger.csv", "problems.txt"):
                (self._failed / name).unlink(missing_ok=True)
            self._failed.rmdir()

    def keep_failure(self, problems: str, ledger: pl.DataFrame) -> Path:
        """Leave a failed run's ledger where the user can open it."""
        self._failed.mkdir(exist_ok=True)
        (self._failed / "problems.txt").write_text(f"{problems}\n", encoding="utf-8")
        (self._failed / "ledger.csv").write_bytes(as_csv(ledger))
        return self._failed / "ledger.csv"

    def clear_unfinished(self) -> None:
        """Remove what this run, or a dead one, left unfinished."""
        shutil.rmtree(self._work, ignore_errors=True)

    def _newest_first(self) -> list[Path]:
        """Ids tell time only to the second, so the one that is `latest` goes first."""
        latest = ""
        with suppress(OSError):
            latest = (self.out / "latest.txt").read_text(encoding="utf-8").strip()
        second = len("20240101T060000Z")
        folders = self._releases.glob("[0-9]*")
        return sorted(folders, key=lambda f: (f.name[:second], f.name == latest), reverse=True)


@contextmanager
def taking_turn(out: Path, waiting: Callable[[], None]) -> Iterator[Store]:
    """Hold `out` against other runs. The system frees the lock of a run that dies."""
    lock = FileLock(out / ".lock")
    with writing_to(out):
        out.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            waiting()
            lock.acquire()
    try:
        store = Store(out)
        store.clear_unfinished()
        yield store
    finally:
        lock.release()


@contextmanager
def writing_to(out: Path) -> Iterator[None]:
    """Turn a full or closed disk into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{out}: cannot be written ({error.strerror or error}). Earlier releases are "
            "untouched. Free some space, or choose another folder with --out."
        ) from None


def _flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
