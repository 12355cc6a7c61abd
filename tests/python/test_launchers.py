"""A solve neither ends nor hangs its process, whatever that has inherited."""

import pytest

POOLS = """
    import concurrent.futures as futures, multiprocessing, subprocess, sys, pide

    def ranks(_=None):
        try:
            return pide.solve(**heat).summary["ranks"]
        except pide.Error as error:
            return "refused" if "spawn" in str(error) else str(error)

    def in_pool(method):
        with futures.ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
            return set(pool.map(ranks, range(3))).pop()

    if __name__ == "__main__" and len(sys.argv) > 1:
        print(ranks())
    elif __name__ == "__main__":
        found = [in_pool("fork"), ranks(), in_pool("fork"), in_pool("spawn"),
                 int(subprocess.check_output([sys.executable, __file__, "child"])), ranks()]
        sys.stdout.write(f"{found}\\n")
"""


@pytest.mark.parametrize("ranks, expected", [(1, [1] * 6), (2, [1, 2, "refused", 1, 1, 2])])
def test_the_workers_of_a_rank_solve_alone(python, ranks, expected):
    assert python(POOLS, ranks, launcher=["mpirun", "-n", str(ranks)]) == f"{expected}\n" * ranks


def test_a_wrapper_script_passes_its_rank_on(python):
    wrapper = ["mpirun", "-n", "2", "sh", "-c", '"$@"; exit $?', "sh"]
    code = "import pide; assert pide.solve(**heat).summary['ranks'] == 2"
    assert python(code, launcher=wrapper) == ""


@pytest.mark.parametrize("variables", [
    "SLURM_STEP_NUM_TASKS=1", "SLURM_STEP_NUM_TASKS=4",
    "SLURM_STEP_NUM_TASKS=1 PMIX_RANK=0 PMIX_NAMESPACE=slurm.pmix.7.0"])
def test_in_a_shell_of_srun(python, variables):
    slurm = "SLURM_JOBID=7 SLURM_JOB_ID=7 SLURM_STEP_ID=0 SLURM_STEPID=0 SLURM_NODELIST=a"
    assert python("""
        import subprocess, pide
        assert pide.solve(**heat).completed
        subprocess.run(["printenv", "SLURM_STEP_ID"])
    """, launcher=["env", *slurm.split(), *variables.split()]) == "0\n"


def test_a_fork_during_a_solve(python):
    assert python("""
        import multiprocessing, threading, pide

        def peak(_):
            return pide.solve(**heat)["u"][-1].max()

        def in_pool():
            with multiprocessing.get_context("fork").Pool(2) as pool:
                return pool.map_async(peak, range(2)).get(60)

        def progress(now):
            if now.step == 1:
                peaks.extend(in_pool())
                running.set()
            return len(peaks) < 8

        peaks, running = [], threading.Event()
        thread = threading.Thread(target=lambda: pide.solve(
            **heat | dict(ts_max_time=1e3), ts_dt=1e-3, progress=progress))
        thread.start()
        running.wait()
        for _ in range(3):
            peaks.extend(in_pool())
        thread.join()
        print(peaks == [peak(0)] * 8)
    """) == "True\n"


def test_beside_an_h5py_that_shares_our_hdf5(python):
    """Debian's h5py takes that build if it is installed, and this variable is set."""
    output = python("""
        import threading, h5py, numpy as np, pide
        if not h5py.get_config().mpi:
            raise SystemExit(print("serial"))
        with h5py.File("K.h5", "w") as file:
            file["K"] = [2.0, 2.0]
        for mode in ("r", "r+"):
            with h5py.File("K.h5", mode):
                run = pide.solve(**heat | dict(initial="K"), data_K="K.h5:/K", output="first")
                assert np.allclose(run["u"], 2)

        thread = threading.Thread(
            target=lambda: pide.solve(**heat, output="out", output_frames=300))
        thread.start()
        while thread.is_alive():
            assert np.allclose(pide.open("first")["u"], 2)
        print(len(pide.open("out").t))
    """, launcher=["env", "H5PY_ALWAYS_USE_MPI=1"])
    if output == "serial\n":
        pytest.skip("h5py has no MPI")
    assert output == "301\n"
