"""When the batch templates ask for another job. Scripts stand in for the scheduler and mpirun."""

import subprocess

import pytest

import solver

CASE = "-domain 0,1 -da_grid_x 20 -bc periodic -initial 1 -flux_x u -ts_max_time 1\n"
STAND_INS = {
    "squeue": "echo $(($(date +%s) + 3600))",
    "scontrol": "touch resubmitted",
    "qsub": "touch resubmitted",
    "mpirun": '[ "$1" != -n ] || shift 2; "$@" && if [ -e cancelled ]; then kill $PPID; fi',
}


@pytest.mark.parametrize("template", ["pide.slurm", "pide.pbs"])
def test_only_a_paused_run_that_advanced_is_resubmitted(tmp_path, template):
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "nodes").write_text("localhost\n")
    environment = solver.environment()
    environment |= {"PATH": f"{tmp_path}:{environment['PATH']}", "PIDE_MPI": solver.program(),
                    "SLURM_JOB_ID": "1", "PBS_O_WORKDIR": str(tmp_path), "PBS_NODEFILE": "nodes",
                    "CASE": "my case.opts", "OUTPUT": "my run"}

    def job(options):
        """Its exit code, and whether another follows."""
        (tmp_path / "resubmitted").unlink(missing_ok=True)
        (tmp_path / "my case.opts").write_text(CASE + options)
        script = solver.ROOT / "runs" / "batch" / "templates" / template
        done = subprocess.run(["bash", script, "my case.opts", "my run"], cwd=tmp_path,
                              env=environment, timeout=100)
        return done.returncode, (tmp_path / "resubmitted").exists()

    assert job("-ts_max_steps 3") == (0, True)
    assert job("-ts_max_steps 3") == (1, False)
    assert job("-no_such_option") == (2, False)
    (tmp_path / "cancelled").touch()
    assert job("-ts_max_steps 6") == (0, False)
    (tmp_path / "cancelled").unlink()
    assert job("") == (0, False)
    assert solver.Result(tmp_path / "my run").summary["status"] == "completed"
