"""Writing a check's folder. It replaces an earlier check, and keeps whatever the user has changed."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import shapely

from carp_gis._errors import CarpGisError, InputError
from carp_gis._messages import Message
from carp_gis._outputs.checks.page import check_page
from carp_gis._outputs.checks.workbook import check_workbook
from carp_gis._outputs.folder.contents import feature_collection
from carp_gis._outputs.folder.ownership import INDEX, digest, digest_of_content
from carp_gis._outputs.folder.replacing import back_up, check_writable, patiently
from carp_gis._outputs.pieces import encoded
from carp_gis._reporting import say, stage
from carp_gis._routes.features import line_feature
from carp_gis._tracks.findings import Drive, Findings

CHECK_INDEX = "check.json"
CHECK_FILES = ("coverage.geojson", "driven.geojson", "map.html", "check.xlsx", CHECK_INDEX)


def beside(plan_folder: Path) -> Path:
    """Where a plan's check goes unless the user says otherwise."""
    whole = plan_folder if plan_folder.name not in ("", "..") else plan_folder.resolve()
    return whole.with_name(f"{whole.name}-check")


def check_usable(folder: Path) -> None:
    """This is called before the tracks are read, so that the work is not wasted."""
    if os.path.lexists(folder / INDEX):
        raise InputError(
            Message(
                "check.into_a_plan",
                "{folder} holds a plan, whose map the check's would replace. Choose another folder "
                "with --out.",
                folder=folder,
            )
        )
    check_writable(folder)


def driven_features(findings: Findings) -> Iterator[Drive]:
    for facts, line in zip(findings.drives, findings.drive_lines, strict=True):
        yield line_feature(shapely.get_coordinates(line).tolist(), facts)


def save_check(findings: Findings, folder: Path) -> None:
    check_usable(folder)
    with stage("writing"):
        files = {
            "coverage.geojson": feature_collection(findings.coverage),
            "driven.geojson": feature_collection(driven_features(findings)),
            "map.html": encoded(check_page(findings)),
            "check.xlsx": check_workbook(findings),
        }
        digests = {name: digest_of_content(name, data) for name, data in files.items()}
        index = json.dumps({**findings.document, "digests": digests}, ensure_ascii=False, indent=1)
        try:
            _put_in_place(files | {CHECK_INDEX: encoded(index)}, folder)
        except OSError as error:
            raise CarpGisError(
                Message(
                    "check.unwritable",
                    "The check cannot be written to {folder} ({cause}). Free some space, close the "
                    "programs that have its files open, or change --out.",
                    folder=folder,
                    cause=error.strerror or error,
                )
            ) from error


def _put_in_place(files: dict[str, bytes], folder: Path) -> None:
    """All are written before any is replaced, and check.json is the last."""
    folder.mkdir(parents=True, exist_ok=True)
    drafts = {name: folder / f".{name}.{os.getpid()}.draft" for name in files}
    try:
        for name, data in files.items():
            drafts[name].write_bytes(data)
        own = _untouched(folder)
        for name, draft in drafts.items():
            if os.path.lexists(path := folder / name) and name not in own:
                say(
                    Message(
                        "folder.edited_backed_up",
                        "{file} may have been edited, so it is kept as {backup}.",
                        file=path,
                        backup=back_up(path).name,
                    )
                )
            patiently(draft.replace, path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _untouched(folder: Path) -> set[str]:
    """The files of an earlier check that are as it wrote them."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        digests = json.loads((folder / CHECK_INDEX).read_bytes())["digests"]
        present = (name for name in CHECK_FILES if (folder / name).is_file())
        return {
            CHECK_INDEX,
            *(name for name in present if digests.get(name) == digest(folder / name)),
        }
    return set()
