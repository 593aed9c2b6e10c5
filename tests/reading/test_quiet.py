import warnings

from gmcm_core.reading.formats.quiet import silence


def test_only_the_named_library_is_silenced(recwarn):
    silence("parser")
    for module in ("parser", "parser.cells", "parsers", "gmcm_core"):
        warnings.warn_explicit(module, UserWarning, f"{module}.py", 1, module)
    assert [str(warning.message) for warning in recwarn] == ["parsers", "gmcm_core"]
