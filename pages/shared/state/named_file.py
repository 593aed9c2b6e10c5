"""The file of `gmcm FILE`. It opens only for a browser that comes with this token."""

import os
import secrets
from pathlib import Path

PATH = Path(name) if (name := os.environ.get("GMCM_OPEN_FILE")) else None
TOKEN = secrets.token_urlsafe(18)
WANTS_BROWSER = os.environ.get("GMCM_OPEN_BROWSER") == "1"
