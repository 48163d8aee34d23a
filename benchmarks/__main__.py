"""The command behind `make bench`. Each part prints Markdown tables."""

import argparse
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads, so that a run is one core

PARTS = ("quality", "applied", "starts", "constrained", "batches", "speed", "growth", "suite")


def main() -> None:
    from benchmarks import applied, batches, constrained, growth, quality, speed, starts, suite
    from nichelib.runner.catalogue import whole_number
    from nichelib.study.evidence import workers

    parser = argparse.ArgumentParser(prog="make bench", description=__doc__)
    parser.add_argument("part", nargs="?", choices=PARTS, help="by default all")
    parser.add_argument("--runs", default="5", help="of the default method on a problem")
    parser.add_argument("--jobs", help="worker processes, by default one a core")
    parser.add_argument(
        "--scheduler", help="send the runs of the first five parts to this Dask scheduler"
    )
    options = parser.parse_args()
    try:
        runs, jobs = whole_number("runs", options.runs), workers.jobs(options.jobs)
    except ValueError as error:
        parser.error(str(error))
    for name, value in [
        (workers.JOBS_VARIABLE, jobs),
        (workers.SCHEDULER_VARIABLE, options.scheduler),
    ]:
        if value is not None:
            os.environ[name] = str(value)
    parts = {
        "quality": lambda: quality.report(runs),
        "applied": lambda: applied.report(runs),
        "starts": lambda: starts.report(runs),
        "constrained": lambda: constrained.report(runs),
        "batches": lambda: batches.report(runs),
        "speed": speed.report,
        "growth": growth.report,
        "suite": suite.report,
    }
    try:
        workers.check()
        quality.for_cluster()
        for part in [options.part] if options.part else PARTS:
            print(parts[part](), end="\n\n", flush=True)
    except workers.ClusterError as error:
        parser.exit(2, f"make bench: {error}\n")
    except KeyboardInterrupt:
        sys.exit("make bench: interrupted; finished runs are kept, and a rerun resumes")


if __name__ == "__main__":
    main()
