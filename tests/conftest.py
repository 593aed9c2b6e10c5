import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real tables and R's results, which are not part of the repository."""
    folder = os.environ.get("GMCM_REFERENCE_DATA")
    if not folder:
        pytest.skip("GMCM_REFERENCE_DATA does not name the folder of reference tables")
    return Path(folder)
