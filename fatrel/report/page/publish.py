"""From a result file to its report."""

from pathlib import Path

from fatrel.inputs.errors import InputError
from fatrel.report.page.render import render_page
from fatrel.report.page.scenarios import in_detail
from fatrel.report.plots.registry import draw_all
from fatrel.report.storage.folder import check_writable
from fatrel.report.storage.hdf5 import FILE_NAME, read_columns, read_result
from fatrel.report.storage.report_folder import (
    PAGE,
    SUBFOLDER,
    digest_of,
    remove_stale_reports,
    write_report,
)
from fatrel.report.terminal.sweep import AXES

# All that the page shows of a sweep, whose other tables may not fit in memory.
_SWEEP_TABLES = (
    AXES,
    "summary",
    "risk",
    "target",
    "hazard",
    "service",
    "comparison",
    "case_variables",
    "nominal_values",
)


def publish(path: Path, out: Path | None = None) -> tuple[Path, list[str]]:
    """Write the report of a result file or folder. Gives the page, and what was not drawn."""
    source = path / FILE_NAME if path.is_dir() else path
    digest = digest_of(source)
    result = read_result(source, _SWEEP_TABLES if AXES in read_columns(source) else None)
    subfolder = SUBFOLDER if source.name == FILE_NAME else f"{source.stem}-{SUBFOLDER}"
    folder = out or source.parent / subfolder
    check_writable(folder)
    pictures, troubles = draw_all(in_detail(result))
    plots = {f"{p.name}.{kind}": data for p in pictures for kind, data in p.files.items()}
    page = render_page(result, pictures, troubles, digest)
    _require_unchanged(source, digest)
    write_report(page.encode("utf-8", "backslashreplace"), plots, digest, folder)
    if digest_of(source) != digest:  # that run may have looked for stale reports too early
        remove_stale_reports(source.parent)
        _require_unchanged(source, digest)
    return folder / PAGE, troubles


def _require_unchanged(source: Path, digest: str) -> None:
    if digest_of(source) != digest:
        cause = f"{source} was replaced while its report was being drawn."
        raise InputError(cause, "Run `fatrel report` again.")
