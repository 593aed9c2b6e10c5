"""Values on disk, in a file that has no name and ends with the server.

They are pickled, which is quick, needs no second copy in memory, and keeps derived results too.
Only this process can reach the file, so nothing that a visitor sent is ever unpickled.
"""

import pickle
import tempfile
import weakref
from typing import Any

from gmcm_core.runtime import private_folder


class Shelf:
    def __init__(self, value: Any) -> None:
        # The usual folder for temporary files is itself in memory on many systems.
        self._file = tempfile.TemporaryFile(dir=private_folder())  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        pickle.dump(value, self._file, pickle.HIGHEST_PROTOCOL)
        self._file.flush()
        self.size = self._file.tell()

    def take(self) -> Any:
        self._file.seek(0)
        return pickle.load(self._file)
