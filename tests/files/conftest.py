import warnings

import pytest

from pamatlas import read_levels
from pamatlas.errors import InputWarning


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read text or bytes as a file of levels. A warning is raised, so none goes unseen."""
    path = tmp_path_factory.mktemp("levels") / "levels.csv"

    def read(content, *, doubts="error", **columns):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(action=doubts, category=InputWarning):
            return read_levels(path, columns=columns or None)

    return read
