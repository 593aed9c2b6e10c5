"""Tell a saved workspace from a table, without the numerical libraries that open it."""

import io
import zipfile

MANIFEST = "workspace.json"


def is_workspace(name: str, content: bytes) -> bool:
    """Whether a file has a workspace's ending or, since it may be renamed, its manifest."""
    if name.lower().endswith(".gmcm"):
        return True
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return MANIFEST in archive.namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return False
