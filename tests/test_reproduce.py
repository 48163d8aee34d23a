"""The command, run as a user runs it, on small notebooks."""

import gzip
import os
import shutil
import signal
import subprocess
import time

import psutil
import pytest
from commands import FORMAT_1, REPRODUCE, contents, reproduce, rewrite, write_notebook
from helpers import ROOT

from nichelib.runner import catalogue, ledger
from nichelib.runner.reproduce import _default_out

PARAMETERS = "seed = 1\nruns = 12"
SETUP = """
import sys
from functools import partial
from nichelib.study import NOTEBOOKS, Study, greater, plots
sys.path.append(str(NOTEBOOKS / "beasley1993"))
import beasley
study = Study("beasley1993", seed)
row = beasley.measures(study.trials("central", partial(beasley.trial, **beasley.CENTRAL), runs))
(table := study.table("text-central-trap", {"central trap": row}))
"""
REST = (
    'study.figure("dots", plots.intervals(table), table)',
    'study.conclude("1", {"costly": greater(row["runs"], 1)})',
)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """A small notebook, and all that one run of it writes."""
    folder = tmp_path_factory.mktemp("with a space")
    source = write_notebook(folder / "beasley1993/small.ipynb", PARAMETERS, SETUP, *REST)
    done = reproduce(source, "--out", folder / "out", "--jobs", 1)
    assert done.returncode == 0, done.stderr
    assert "beasley1993   conclusions  1 holds" in done.stdout
    return source, contents(folder / "out")


@pytest.fixture
def out(first, tmp_path):
    for name, content in first[1].items():
        (tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "out" / name).write_bytes(content)
    return tmp_path / "out"


def test_the_same_bytes_whatever_the_jobs_personal_settings_or_temporary_path(first, out, tmp_path):
    long, config = tmp_path / ("t" * 90), tmp_path / "config"
    for folder in (long, config / "profile_default"):
        folder.mkdir(parents=True)
    (config / "matplotlibrc").write_text("savefig.dpi: 33\naxes.titlepad: 40\nno.such.key: 1\n")
    (config / "profile_default/ipython_config.py").write_text(
        "c.InteractiveShell.ast_node_interactivity = 'all'"
    )
    personal = {"TMPDIR": long, "MPLCONFIGDIR": config, "IPYTHONDIR": config, "MPLBACKEND": "svg"}
    environment = os.environ | {name: str(value) for name, value in personal.items()}
    arguments = [out / "notebooks/beasley1993/small.ipynb", "--out", tmp_path / "again"]
    subprocess.run([*REPRODUCE, *arguments, "--jobs", "2"], cwd=config, env=environment, check=True)
    assert contents(tmp_path / "again") == first[1]
    assert sorted(path.name for path in first[1]) == [
        ".written.json", "README.md", "README.md", "central.csv.gz", "claims.csv", "claims.png",
        "conclusions.csv", "dots.png", "readings.csv", "small.ipynb", "tables.csv",
        "text-central-trap.csv",
    ]  # fmt: skip


def test_a_replay_redraws_and_leaves_the_trials_file_alone(first, out, tmp_path):
    trials = out / "figures/beasley1993/trials/small/central.csv.gz"
    trials.write_bytes(repacked := gzip.compress(gzip.decompress(trials.read_bytes()), 1))
    source = write_notebook(tmp_path / "beasley1993/small.ipynb", PARAMETERS, SETUP, *REST)
    rewrite(source, "plots.intervals(table), table", "table, caption='Redrawn'")
    done = reproduce(source, "--out", out, "--replay")
    assert "No verdict changed.\nFewer trials" in done.stdout
    assert "Of 12 trials, 10 were read back and 2 computed." in done.stdout
    assert "Redrawn" in (out / "figures/beasley1993/README.md").read_text()
    assert trials.read_bytes() == repacked

    rewrite(source, "beasley.CENTRAL", "beasley.CENTRAL | {'window': 9}")
    done = reproduce(source, "--out", out, "--replay")
    assert "Warning: 1 of the experiments in beasley1993/small.ipynb have changed" in done.stdout
    assert gzip.decompress(trials.read_bytes()) != gzip.decompress(repacked)


def test_a_folder_in_format_1_is_added_to_whole(tmp_path):
    out = shutil.copytree(FORMAT_1, tmp_path / "out")
    source = write_notebook(tmp_path / "demo/new.ipynb", PARAMETERS, "pass")
    done = reproduce(source, "--out", out)
    assert done.returncode == 0, done.stderr
    assert "No verdict changed.\nWrote" in done.stdout
    now = contents(out)
    for name, before in contents(FORMAT_1).items():
        if name.name in ("claims.csv", "conclusions.csv"):  # they gain columns, at the end
            lines = zip(before.splitlines(), now[name].splitlines(), strict=True)
            assert all(new.startswith(old + b",") for old, new in lines)
        elif name.name != "README.md":  # the gallery is a view
            assert now[name] == before


def test_figures_are_written_as_pdf_on_request_and_never_left_stale(out, tmp_path):
    source = write_notebook(tmp_path / "beasley1993/small.ipynb", PARAMETERS, SETUP, *REST)
    stored, pdf = out / "notebooks/beasley1993/small.ipynb", out / "figures/beasley1993/dots.pdf"
    before = stored.read_bytes()
    reproduce(source, "--out", out, "--replay", "--format", "pdf")
    assert pdf.read_bytes().startswith(b"%PDF")
    assert stored.read_bytes() == before
    reproduce(source, "--out", out, "--seed", "5")
    assert not pdf.exists()


def test_a_first_run_claims_no_comparison():
    def conclusions(paper):
        return {ledger.CONCLUSIONS: f"paper,section,statement,verdict\n{paper},1,s,holds".encode()}

    assert ledger.changes({}, conclusions("mine"), conclusions("ours")) == [
        "No row was there to compare with.",
        "Rows that are new to the ledger: 1.",
    ]


def test_a_rerun_reports_changes_and_removes_only_its_own_old_files(out, tmp_path):
    (out / "figures/beasley1993/mine.png").write_text("keep")
    claim = 'Study("beasley1993", seed).conclude("1", {"costly": greater(1, runs)})'
    imports = "from nichelib.study import Study, greater"
    source = write_notebook(tmp_path / "beasley1993/small.ipynb", PARAMETERS, imports, claim)
    done = reproduce(source, "--out", out, "-p", "runs", 77)
    assert "Changed: beasley1993, 1, costly: holds -> fails" in done.stdout
    assert "1 against 77" in (out / ledger.CONCLUSIONS).read_text()
    assert sorted(map(str, contents(out / "figures/beasley1993"))) == ["README.md", "mine.png"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["smith2000"], "unknown paper or notebook 'smith2000'; the papers are beasley1993"),
        (["beasley1993/9_9"], "unknown notebook 'beasley1993/9_9'"),
        (["-p", "rnus", "3"], "unknown parameter 'rnus'"),
        (["--runs", "0"], "runs must be a whole number of at least 1, not '0'"),
        (["--seed", "-1"], "seed must be"),
        (["--sample", ""], "--sample needs"),
        (["--jobs", "x"], "jobs must be"),
        (["--out", ROOT / "README.md"], "cannot write under"),
    ],
)
def test_bad_input_gets_one_line_and_nothing_runs(arguments, message, tmp_path):
    done = reproduce("--out", tmp_path / "out", *arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1)
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


def test_other_parameters_leave_the_stored_reference_alone():
    paths = catalogue.select("beasley1993")
    assert _default_out(paths, {}) == ROOT
    assert _default_out(paths, {"seed": "7", "runs": "5"}) == ROOT / "build/runs-5_seed-7"


def test_runs_sets_every_count_of_trials():
    notebooks = [catalogue.read(*catalogue.select(name)) for name in ("4_2_traps", "2_3_derating")]
    assert catalogue.parameters(notebooks, {"runs": "5", "ackley_runs": "2"}) == [
        {"runs": 5, "baseline_runs": 5, "ackley_runs": 2},
        {},
    ]


@pytest.mark.parametrize(
    ("ending", "reason"), [("1 / 0", "ZeroDivisionError"), ("exit()", "SystemExit")]
)
def test_a_cell_that_fails_or_exits_is_named_and_nothing_is_written(
    ending, reason, first, out, tmp_path
):
    source = write_notebook(tmp_path / "beasley1993/small.ipynb", PARAMETERS, ending, "pass")
    done = reproduce(source, "--out", out)
    assert (done.returncode, contents(out)) == (1, first[1])
    assert f"small.ipynb failed in code cell 2 (`{ending}`): {reason}" in done.stderr


@pytest.mark.parametrize(
    ("ending", "status", "message"),
    [
        ("os._exit(1)", 1, "small.ipynb failed: its kernel died"),
        (signal.SIGINT, 130, "interrupted"),
    ],
)
def test_a_run_cut_short_leaves_files_whole_and_no_process(
    ending, status, message, first, out, tmp_path
):
    started, go = tmp_path / "started", tmp_path / "go"
    work = f"""
import os, pathlib, time, joblib
def trial():
    pathlib.Path({str(started)!r}).touch()
    while not os.path.exists({str(go)!r}):
        time.sleep(0.05)
_ = joblib.Parallel(2)(joblib.delayed(trial)() for _ in range(2))
"""
    last = ending if isinstance(ending, str) else "pass"
    source = write_notebook(tmp_path / "beasley1993/small.ipynb", PARAMETERS, "pass", work, last)
    command = subprocess.Popen(
        [*REPRODUCE, source, "--out", out, "--jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as at a terminal
    )
    while not started.exists() and command.poll() is None:
        time.sleep(0.05)
    family = psutil.Process(command.pid).children(recursive=True)
    assert len(family) >= 3  # the kernel and its workers
    if isinstance(ending, str):
        go.touch()
    else:
        os.killpg(command.pid, ending)
    errors = command.communicate(timeout=60)[1]
    assert command.returncode == status
    assert message in errors
    assert "Traceback" not in errors
    assert contents(out) == first[1]
    psutil.wait_procs(family, 5)
    assert [p for p in family if p.is_running() and p.status() != psutil.STATUS_ZOMBIE] == []


def test_find_optima_with_workers_runs_in_a_notebook(tmp_path):
    call = "find_optima(lambda x: abs(x @ x - c), [(-2, 2)], max_evals=900, rng=0, workers=n)"
    code = f"from nichelib import find_optima\na, b = ({call} for n in (1, 2))"
    check = "assert a.x.tolist() == b.x.tolist() and len(a.x) == 2"
    source = write_notebook(tmp_path / "demo/workers.ipynb", "c = 1", code, check)
    done = reproduce(source, "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("arguments", "variables", "warning"),
    [
        (["reproduce"], {"RUNS": "3"}, "RUNS=3 is ignored"),
        (["reproduce"], {"Seed": "3"}, "Seed=3 is ignored"),
        (["test"], {"RUNS": "3"}, "RUNS=3 is ignored"),
        (["check"], {"SEED": "3"}, "SEED=3 is ignored"),
        (["reproduce", "runs=3"], {}, "runs=3 is ignored"),
        (["test", "RUNS=3"], {}, "`make test` takes PYTHON= FULL= PAPER= SAMPLE= SEED="),
        (["reproduce", "RUNS=3", "PAPER=li2002"], {"RUNS": "4"}, ""),
    ],
)
def test_make_warns_of_a_setting_that_it_ignores(arguments, variables, warning):
    environment = {"PATH": os.environ["PATH"]} | variables
    command = ["make", "--dry-run", *arguments]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0
    assert warning in done.stderr
    assert ("ignored" in done.stderr) == bool(warning) == ('--runs "3"' not in done.stdout)


@pytest.mark.parametrize(
    ("paper", "path"),
    [
        ("li2002", "li2002"),
        ("li2002/3_1_species", "li2002/3_1_species.ipynb"),
        ("li2002/3_1_species.ipynb", "li2002/3_1_species.ipynb"),
    ],
)
def test_make_test_names_a_notebook_as_make_reproduce_does(paper, path):
    command = ["make", "--dry-run", "test", f"PAPER={paper}"]
    printed = subprocess.check_output(command, cwd=ROOT, env={"PATH": os.environ["PATH"]})
    assert f'"notebooks/{path}"' in printed.decode()


@pytest.mark.parametrize(
    ("arguments", "flags"),
    [
        (["test"], "--replay"),
        (["test", "SAMPLE=ab"], "--replay --sample"),
        (["test", "FULL=yes"], ""),
        (["test", "SEED=3"], ""),
        (["figures", "RESUME=yes"], "--resume --replay"),
        (["reproduce"], ""),
    ],
)
def test_which_targets_replay(arguments, flags):
    command = ["make", "--dry-run", *arguments]
    printed = subprocess.check_output(command, cwd=ROOT, env={"PATH": os.environ["PATH"]}).split()
    assert [
        word.decode() for word in printed if word in (b"--replay", b"--sample", b"--resume")
    ] == flags.split()


def test_make_warns_that_an_existing_environment_keeps_its_interpreter(tmp_path):
    def warning():
        command = ["make", "--dry-run", "-f", ROOT / "Makefile", "help", "PYTHON=python3.99"]
        environment = {"PATH": os.environ["PATH"]}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True).stderr

    assert warning() == b""
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv/installed").touch()
    assert b"PYTHON=python3.99 is ignored" in warning()


@pytest.mark.parametrize("installed", [True, False])
def test_make_lab_passes_flags_on_and_runs_pip_only_if_it_must(installed, tmp_path):
    python = tmp_path / "python"
    python.write_text(f'#!/bin/sh\n[ "$1" = -c ] && exit {int(not installed)}\necho "ran $*"\n')
    python.chmod(0o755)
    command = ["make", "-s", "-o", "env", "lab", f"PY={python}", "FLAGS=--allow-root --port 9"]
    done = subprocess.run(
        command, cwd=ROOT, env={"PATH": os.environ["PATH"]}, capture_output=True, text=True
    )
    assert ("pip install" in done.stdout, done.stderr) == (not installed, "")
    assert "nichelib.runner.lab lab\nran -m jupyterlab --ServerApp.root_dir=lab " in done.stdout
    lesson = done.stdout.partition("/lab/tree/")[2].removesuffix(" --allow-root --port 9\n")
    assert (ROOT / lesson).is_file()
