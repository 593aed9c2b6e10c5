"""Workspaces as someone else might have edited them."""

import io
import json
import random
import zipfile
from functools import reduce
from operator import getitem

from gmcm_core.saving.workspace_file import open_workspace, workspace_bytes
from gmcm_core.storage import FormatError

MARK = "marked"
_PIECES = [
    f"[a]({MARK})",
    f"![a]({MARK})",
    f"**{MARK}**",
    f"<b id={MARK}>",
    f"</script><i id={MARK}>",
    f"\n# {MARK}\n",
    f"'); {MARK}() #",
    f'"""; {MARK}=1, x',
    "`",
    "``",
    "\\",
]


def hostile(rng):
    """Text that would be code, Markdown and HTML, in a random order."""
    return " ".join(rng.sample(_PIECES, len(_PIECES)))


def manifest_of(data):
    return json.loads(zipfile.ZipFile(io.BytesIO(data)).read("workspace.json"))


def texts(value, path=()):
    """The path to each text in a manifest. The first item of a list stands for the others."""
    if isinstance(value, str):
        yield path
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value[:1]):
            yield from texts(item, (*path, key))


def altered(data, changes, keys=False):
    """With a new value at each path, or a new name for the path's last key."""
    manifest, old, buffer = manifest_of(data), zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    for (*path, last), new in changes.items():
        holder = reduce(getitem, path, manifest)
        if keys:
            holder[new] = holder.pop(last)
        else:
            holder[last] = new
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in old.namelist():
            is_manifest = name == "workspace.json"
            archive.writestr(name, json.dumps(manifest) if is_manifest else old.read(name))
    return buffer.getvalue()


def with_hostile_texts(project):
    """Its file, with hostile text in every field that takes any."""
    data, rng = workspace_bytes(project), random.Random(0)
    for path in texts(manifest_of(data)):
        try:
            open_workspace(changed := altered(data, {path: hostile(rng)}))
        except FormatError:
            continue
        data = changed
    return data
