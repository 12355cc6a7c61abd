"""When the batch templates ask for another job. Scripts stand in for the scheduler and mpirun."""

import subprocess

import pytest

import solver

TEMPLATES = solver.ROOT / "runs" / "batch" / "templates"
CASE = "-domain 0,1 -da_grid_x 20 -bc periodic -initial 1 -flux_x u -ts_max_time 1\n"
STAND_INS = {
    "squeue": "echo $(($(date +%s) + 3600))",
    "scontrol": "touch resubmitted",
    "qsub": "touch resubmitted",
    "mpirun": '[ "$1" != -n ] || shift 2; "$@" && if [ -e cancelled ]; then kill $PPID; fi',
}


def with_stand_ins(folder, **others):
    """The environment in which they are found."""
    for name, text in (STAND_INS | others).items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    environment = solver.environment()
    return environment | {"PATH": f"{folder}:{environment['PATH']}", "PIDE_MPI": solver.program()}


@pytest.mark.parametrize("template", ["pide.slurm", "pide.pbs"])
def test_only_a_paused_run_that_advanced_is_resubmitted(tmp_path, template):
    (tmp_path / "nodes").write_text("localhost\n")
    environment = with_stand_ins(tmp_path)
    environment |= {"SLURM_JOB_ID": "1", "PBS_O_WORKDIR": str(tmp_path), "PBS_NODEFILE": "nodes",
                    "CASE": "my case.opts", "OUTPUT": "my run"}

    def job(options):
        """Its exit code, and whether another follows."""
        (tmp_path / "resubmitted").unlink(missing_ok=True)
        (tmp_path / "my case.opts").write_text(CASE + options)
        done = subprocess.run(["bash", TEMPLATES / template, "my case.opts", "my run"],
                              cwd=tmp_path, env=environment, timeout=100)
        return done.returncode, (tmp_path / "resubmitted").exists()

    assert job("-ts_max_steps 3") == (0, True)
    assert job("-ts_max_steps 3") == (1, False)
    assert job("-no_such_option") == (2, False)
    (tmp_path / "cancelled").touch()
    assert job("-ts_max_steps 6") == (0, False)
    (tmp_path / "cancelled").unlink()
    assert job("") == (0, False)
    assert solver.Result(tmp_path / "my run").summary["status"] == "completed"


def test_a_task_of_an_array_keeps_its_limit_and_requeues_only_itself(tmp_path):
    # Asked about job 7, Slurm answers for all its tasks.
    squeue = 'end=$(($(date +%s) + 3600)); echo $end; [ "$2" = --jobs=7_3 ] || echo $end'
    environment = with_stand_ins(tmp_path, squeue=squeue, scontrol='echo "$@" >requeued')
    environment |= {"SLURM_JOB_ID": "7", "SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "3"}
    (tmp_path / "case_3.opts").write_text(CASE + "-ts_max_steps 3")
    subprocess.run(["bash", TEMPLATES / "pide.slurm", "case_%a.opts", "run_%a"], cwd=tmp_path,
                   env=environment, timeout=100, check=True)
    assert (tmp_path / "requeued").read_text() == "requeue 7_3\n"
    assert "-wall_limit" in solver.Result(tmp_path / "run_3").summary["options"]
