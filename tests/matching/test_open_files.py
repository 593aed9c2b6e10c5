import io

import pytest

from gmcm_core import read_replicates

TEXTS = "gene,p\r\ncafé,0.1\r\nnaïve,0.5\r\n", "gene,p\nnaïve,0.4\ncafé,0.2\n"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "mac_roman"])
def test_an_encoding_applies_only_to_the_files_that_are_not_decoded_yet(encoding):
    sources = [io.StringIO(TEXTS[0]), TEXTS[1].encode(encoding)]
    found = read_replicates(sources, options={"encoding": encoding})
    assert found.table.frame["gene"].tolist() == ["café", "naïve"]
    assert found.scores.to_numpy().tolist() == [[0.1, 0.2], [0.5, 0.4]]
