"""The last step: tables, inputs, reports, manifest and checksums become one release."""

from collections.abc import Mapping
from datetime import UTC, datetime

from lambdamu.release.changes.summary import since_last_release
from lambdamu.release.checksums import write_checksums
from lambdamu.release.manifest import identify, write_manifest
from lambdamu.release.reading import Release, Results, open_release
from lambdamu.release.store import Store, writing_to
from lambdamu.release.writing import write_inputs, write_tables
from lambdamu.report.writing import write_reports


def publish(
    results: Results, inputs: Mapping[str, bytes], earlier: Release | None, store: Store
) -> Release:
    """Write a release in a hidden folder, and rename it into place when it is whole."""
    with writing_to(store.out), store.staging() as folder:
        write_tables(folder, results)
        write_inputs(folder, inputs)
        manifest = identify(results.manifest, folder, datetime.now(UTC))
        manifest["since_last_release"] = since_last_release(earlier, Release(folder, manifest))
        write_reports(folder, Results(results, manifest))
        write_manifest(folder, manifest)
        write_checksums(folder)
        return open_release(store.commit(folder, manifest["id"]))
