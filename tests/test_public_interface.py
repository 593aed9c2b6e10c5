"""What is pinned here is released. It may grow, but nothing may be renamed or removed."""

import inspect
import subprocess
import sys

import pytest

import gmcm_core
from gmcm_core.cli import gmcm
from gmcm_core.estimators.stability import Stability
from gmcm_core.fitting.driver import Step

READING = (
    "sheet encoding delimiter decimal header skip_rows missing text_columns keep_codes transpose"
    " zero_missing one_row_per ordered_columns compensate"
)
SIGNATURES = {
    "GMCM": "n_components covariance_type method init prior_strength ties criterion max_iter tol "
    "learning_rate inverse random_state reduce marginals select_features",
    "Reproducibility": "evidence method init max_iter tol learning_rate inverse random_state noise",
    "Mixture": "weights means covariances",
    "copula_log_density": "u mixture",
    "jax_log_density": "u weights means covariances",
    "load": "source",
    **dict.fromkeys(["near_repeats", "promising_pairs", "propose_columns"], "table"),
    "read_replicates": "sources evidence rank id_column names options peak_list file_type",
    "read_table": f"source name {READING} progress",
    "scaled_ranks": "X ties random_state",
    "with_orders": "table orders",
}
TABLE_FLAGS = f"-o --output --json --no-header --{READING.replace('_', '-').replace(' ', ' --')}"
TABLE_FLAGS += " --no-compensate"
FIT_FLAGS = f"{TABLE_FLAGS} --columns --method --seed --report"
FLAGS = {
    "gmcm": "--port --host --no-browser --version",
    "fit": f"{FIT_FLAGS} -k --clusters --covariance-type --init --prior-strength --ties "
    "--scheduler --save --latent --order --reduce --criterion --stability --marginals --exclude "
    "--select-features --weights",
    "predict": f"{TABLE_FLAGS} --latent",
    "idr": f"{FIT_FLAGS} --evidence --threshold --rate --called-only --id --rank "
    "--output-file-type --noise --signs --ignore-signs -p --peak-list --use-best-multisummit-IDR "
    "--input-file-type -s --samples --output-file --soft-idr-threshold -i --idr-threshold --plot "
    "--random-seed -l --log-output-file --allow-negative-scores",
}


def test_the_exports_and_their_arguments():
    assert set(gmcm_core.__all__) == {*SIGNATURES, "FitWarning"}
    for name, arguments in SIGNATURES.items():
        assert list(inspect.signature(getattr(gmcm_core, name)).parameters) == arguments.split()


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        (Step, ["run", "iteration", "seconds", "log_likelihood", "objective", "rows"]),
        (Stability, ["clusters", "rows", "n_resamples"]),
    ],
)
def test_results_that_gained_fields_still_work_as_the_released_tuples(kind, names):
    values = list(range(len(names)))
    result = kind(*values)
    assert (list(result), len(result), result[-1]) == (values, len(names), values[-1])
    assert result._asdict() == dict(zip(names, values, strict=True))
    assert result._replace(rows=99).rows == 99


def test_the_commands_and_their_flags():
    commands = {"gmcm": gmcm, **gmcm.commands}
    assert set(commands) == set(FLAGS)
    for name, command in commands.items():
        flags = {f for p in command.params for f in (*p.opts, *p.secondary_opts) if f[0] == "-"}
        assert flags == set(FLAGS[name].split())


def test_the_server_listens_before_pandas_is_loaded():
    script = "import sys, gmcm_core.cli, app; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def test_the_first_page_and_the_help_need_no_heavy_library():
    script = (
        "import sys, gmcm_core.cli, pages.shared.loading, pages.shared.sidebar;"
        "print(sorted({'jax', 'sklearn', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
