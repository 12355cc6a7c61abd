"""The scaling studies, on tiny grids. Nothing here depends on a timing."""

import csv
import os
import subprocess

import pytest

import solver
from benchmark.problems import WAVE
from scaling import ghosts, model
from scaling.layout import balanced

SMALL = ["--", "-da_grid_x", "24", "-da_grid_y", "16"]


def study(name, *words, code=0, **environment):
    done = subprocess.run([solver.ROOT / "runs" / name / "run", *words], text=True,
                          env=solver.environment() | environment, capture_output=True, timeout=200)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def column(path, name):
    with path.open() as file:
        return [row[name] for row in csv.DictReader(file)]


def test_ranks_form_the_most_even_box():
    assert [balanced(*case) for case in [(7, 1), (7, 2), (12, 2), (12, 3), (64, 3)]] == [
        (7,), (1, 7), (3, 4), (2, 2, 3), (4, 4, 4)]


def test_weak_study_gives_each_rank_the_grid(tmp_path):
    study("scaling", "weak", WAVE.options_file, "--steps", "2", "--output", tmp_path, *SMALL)
    assert column(tmp_path / "scaling.csv", "grid") == ["24×16", "24×32"]
    assert column(tmp_path / "scaling.csv", "stages") == ["8", "8"]
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_strong_study_collects_its_jobs_once_they_have_run(tmp_path):
    queue, folder = tmp_path / "queue", tmp_path / "a study"
    sbatch = tmp_path / "sbatch"
    sbatch.write_text(f'#!/bin/sh\nfor script; do :; done\necho "$script" >>"{queue}"\n')
    sbatch.chmod(0o755)
    study("scaling", "strong", WAVE.options_file, "--slurm", "--output", folder, *SMALL,
          PATH=f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert "No result on [1, 2] ranks" in study("scaling", "collect", folder, code=1).stderr

    for script in queue.read_text().splitlines():
        subprocess.run(["sh", script], env=solver.environment(), check=True, timeout=200)
    study("scaling", "collect", folder)
    assert column(folder / "scaling.csv", "grid") == ["24×16", "24×16"]
    assert solver.Result(folder / "ranks_2").summary["ranks"] == 2


def test_messages_and_bytes_are_those_of_the_formula(tmp_path):
    study("scaling", "messages", "--ranks", "4", "--patch", "20", "--output", tmp_path)
    for name in "messages", "bytes":
        counted = column(tmp_path / "messages.csv", name)
        assert counted == column(tmp_path / "messages.csv", f"{name}, formula")
        assert min(map(int, counted)) > 0


@pytest.mark.skipif("open-mpi" not in subprocess.getoutput("mpirun --version"),
                    reason="the monitor is Open MPI's")
def test_mpi_counts_the_ghosts_and_the_reduction_of_a_step(tmp_path):
    short, long = (model.sent(tmp_path, "bursts", 4, steps) for steps in (2, 3))
    stage = ghosts.traffic(64, (2, 2), ghosts.INNER_STEPS)
    for messages, size in long - short:
        assert messages == 4 * stage.messages + 2  # A reduction on four ranks has two rounds.
        assert size == pytest.approx(4 * stage.bytes, rel=0.005)  # PETSc's log has four digits.


def test_the_model_extends_its_counts_by_doublings():
    counted = [{"ranks": 16, "messages": 20, "bytes": 1000},
               {"ranks": 64, "messages": 22, "bytes": 1000}]
    seconds = model.network_seconds(counted, model.Network(1e-6, 1e9), 256, 1024)
    assert seconds == pytest.approx(26e-6 + 4e-6)
