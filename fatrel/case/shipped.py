"""The cases that ship with the package."""

import re
from pathlib import Path

from fatrel.case.yaml_reader import parse_document
from fatrel.inputs.errors import InputError, Position, suggest
from fatrel.inputs.text import read_text

_PACKAGE = Path(__file__).parents[1]
_NOTICES = ("README*", "LICENSE*")
# A comment and not a key, since it means nothing to the analysis.
_JOB = re.compile(r"^# Job:[ \t]*(\S.*)", re.MULTILINE)
_NO_JOB = "Other cases"


def shipped_folder() -> Path:
    """Inside the package when it came from a wheel, beside it in a checkout."""
    inside = _PACKAGE / "cases"
    return inside if inside.is_dir() else _PACKAGE.parent / "cases"


def shipped_cases() -> dict[str, Path]:
    """Those in subfolders come last. They need other programs, so `verify` leaves them out."""
    paths = (sorted(shipped_folder().glob(pattern)) for pattern in ("*.yaml", "*/*.yaml"))
    return {path.stem: path for found in paths for path in found}


def title_of(path: Path) -> str:
    return str(parse_document(read_text(path).text, str(path)).data.get("title", ""))


def cases_by_job() -> dict[str, dict[str, Path]]:
    """A case names its job in a line `# Job: ...`. Those that name none come last."""
    jobs: dict[str, dict[str, Path]] = {}
    for name, path in shipped_cases().items():
        declared = _JOB.search(read_text(path).text)
        jobs.setdefault(declared[1].strip() if declared else _NO_JOB, {})[name] = path
    return {job: jobs[job] for job in sorted(jobs, key=lambda job: (job == _NO_JOB, job))}


def _files_of(case: Path) -> list[str]:
    """The case, the files that it names, and the credit and licence of any data among them."""
    words = re.findall(r"[\w/.-]+\.\w+", read_text(case).text)
    files = [case.name, *(word for word in words if (case.parent / word).is_file())]
    for folder in sorted({Path(file).parent for file in files} - {Path()}):
        notices = (
            path for pattern in _NOTICES for path in sorted((case.parent / folder).glob(pattern))
        )
        files += [(folder / path.name).as_posix() for path in notices]
    return list(dict.fromkeys(files))


def copy_case(name: str, folder: Path) -> list[Path]:
    """Copy a shipped case and its files into `folder`. A file that differs is never overwritten."""
    cases, name = shipped_cases(), name.removesuffix(".yaml")
    if name not in cases:
        raise InputError(f"there is no shipped case '{name}'", suggest(name, cases))
    case = cases[name]
    copies = {folder / file: (case.parent / file).read_bytes() for file in _files_of(case)}
    try:
        for target, content in copies.items():
            if target.exists() and target.read_bytes() != content:
                cause, remedy = "the file exists and differs", "Move it, or name another folder."
                raise InputError(cause, remedy, position=Position(str(target)))
        for target, content in copies.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
    except OSError as error:
        cause = f"the case cannot be copied there: {error.strerror}"
        raise InputError(cause, "Name another folder.", position=Position(str(folder))) from None
    return list(copies)
