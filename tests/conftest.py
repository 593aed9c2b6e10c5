import os
import tempfile
from pathlib import Path

import pytest

from gmcm_core.runtime import prepare_process

# Compiled code is shared by the tests and the servers they start, apart from the user's own cache.
os.environ.setdefault("GMCM_CACHE", str(Path(tempfile.gettempdir()) / "gmcm-explorer-tests"))
prepare_process()


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real tables and R's results, which are not part of the repository."""
    folder = os.environ.get("GMCM_REFERENCE_DATA")
    if not folder:
        pytest.skip("GMCM_REFERENCE_DATA does not name the folder of reference tables")
    return Path(folder).resolve()
