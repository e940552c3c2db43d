"""A release's SHA256SUMS, in the form that `sha256sum --check` reads."""

import hashlib
from pathlib import Path

SUMS = "SHA256SUMS"


def digests(folder: Path) -> dict[str, str]:
    """The SHA-256 of every file under `folder` but the list itself, by relative path."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: _digest(files[name])
        for name in sorted(files)
        if name != SUMS and files[name].is_file()
    }


def listing(sums: dict[str, str]) -> bytes:
    """The content of the list."""
    return "".join(f"{digest}  {name}\n" for name, digest in sorted(sums.items())).encode()


def write_checksums(folder: Path) -> None:
    """List every file of a finished release."""
    (folder / SUMS).write_bytes(listing(digests(folder)))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
