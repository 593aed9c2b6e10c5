import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

# The tested Streamlit, and the newest, which CI installs with the wheel.
PYTHONS = {"pinned": sys.executable}
if command := os.environ.get("GMCM_TEST_COMMAND"):
    PYTHONS["installed"] = Path(command).with_name("python")


@pytest.mark.parametrize("environment", PYTHONS)
def test_streamlit_still_has_the_private_names_that_we_use(pytestconfig, environment):
    root = pytestconfig.rootpath
    styles = "".join(path.read_text("utf-8") for path in (root / "pages").rglob("*.css"))
    classes = set(re.findall(r"\bst(?:[A-Z]\w+|-key-)", styles))
    assert "stSidebar" in classes
    program = [PYTHONS[environment], "-m", "tests.pages.shared.streamlit_internals", *classes]
    done = subprocess.run(program, cwd=root, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
