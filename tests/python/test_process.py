"""pide as a guest in an interpreter: beside other libraries, under mpirun, and at Ctrl-C."""

import json
import re

import pytest

import solver


@pytest.mark.parametrize("first", [True, False])
def test_beside_h5py_mpi4py_and_petsc4py(python, first):
    output = python(f"""
        import pide
        if {first}:
            pide.solve(**heat, output="first")
        import h5py, petsc4py
        from mpi4py import MPI
        petsc4py.init(["-ts_type", "beuler"])
        from petsc4py import PETSc
        vector = PETSc.Vec().createSeq(3)
        with h5py.File("own.h5", "w") as own:
            run = pide.solve(**heat, output="out", comm=PETSc.COMM_WORLD)
            own["u"] = run["u"]
        assert list(run.summary["methods"]) == ["prk4"]
        assert (h5py.File("out/frame_0010.h5")["fields/u"] == h5py.File("own.h5")["u"][-1]).all()
        vector.set(2)
        print(vector.sum(), MPI.COMM_WORLD.allreduce(5), PETSc.Options().getString("ts_type"))
    """)
    assert output == "6.0 5 beuler\n"


def test_ranks_solve_together_or_apart(python):
    output = python("""
        import warnings, numpy as np, pide
        from mpi4py import MPI
        warnings.filterwarnings("ignore", ".*not resolved at a front")  # That of the blow-up.
        rank = MPI.COMM_WORLD.rank
        case = heat | dict(domain=(0, 1, 0, 1), da_grid_x=12, da_grid_y=9, derived_d="u_y",
                           initial=np.random.default_rng(0).random((9, 12)))
        alone = pide.solve(**case, comm=MPI.COMM_SELF)
        for split in (dict(da_processors_x=2), dict(da_processors_y=2)):
            run = pide.solve(**case, **split)
            assert run.summary["ranks"] == 2 and alone.summary["ranks"] == 1
            assert (run["u"] == alone["u"]).all() and (run["d"] == alone["d"]).all()

        stop = (lambda now: now.step < 3) if rank == 1 else None
        assert pide.solve(**heat, progress=stop).summary["steps"] == 3
        for change in (dict(define_k=1 + rank), dict(progress=lambda now: 1 / rank),
                       dict(source="u^2", initial="100 * (x > 0.7)"), dict(comm=MPI.COMM_NULL)):
            try:
                pide.solve(**heat | change)
            except Exception as error:
                message = f"{type(error).__name__}: {error}"
            if messages := MPI.COMM_WORLD.gather(message):
                print(*messages, sep="\\n", flush=True)
        assert pide.solve(**heat).completed
    """, ranks=2)
    expected = ["different cases"] * 2 + ["ZeroDivision", "another rank"] + ["t = "] * 2
    for words, line in zip(expected + ["null"] * 2, output.splitlines(), strict=True):
        assert words in line


def test_an_exception_on_one_rank_ends_the_job(python):
    assert "one rank's own" in python("""
        import os, pide
        pide.solve(**heat)
        assert os.environ["OMPI_COMM_WORLD_RANK"] == "0", "one rank's own"
        pide.solve(**heat)
    """, ranks=2, expect=1)


def test_ctrl_c_pauses_and_progress_shows(python, tmp_path):
    output = python("""
        import os, signal, threading, time, pide

        def interrupt():
            while not os.path.exists("out/frame_0000.h5"):
                time.sleep(0.01)
            time.sleep(0.5)
            os.kill(os.getpid(), signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Thread(target=interrupt).start()
        try:
            pide.solve(**heat | dict(ts_max_time=1e4), ts_dt=1e-3, output="out", progress=True)
        except KeyboardInterrupt:
            print("interrupted", pide.solve(**heat).completed)
    """)
    assert "interrupted True" in output and re.search(r"\d+%  t = .* left", output)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["status"] == "paused"


def test_threads_pools_and_other_programs(python):
    assert python(f"""
        import concurrent.futures as futures, subprocess, pide

        def peak(k):
            return pide.solve(**heat | dict(define_k=k))["u"][-1].max()

        def peaks(executor):
            with executor(2) as pool:
                return list(pool.map(peak, [0.1, 0.2, 0.3, 0.4]))

        before = peaks(futures.ProcessPoolExecutor)
        assert before == peaks(futures.ThreadPoolExecutor) == peaks(futures.ProcessPoolExecutor)
        subprocess.run(["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "2",
                        {solver.program()!r}, "-version"], check=True)
    """).startswith("pide ")


def test_a_thousand_solves_leak_nothing(python):
    output = python("""
        import ctypes, gc, os, numpy as np, pide

        class Heap(ctypes.Structure):
            _fields_ = [(f"count_{i}", ctypes.c_size_t) for i in range(10)]

        mallinfo = ctypes.CDLL(None).mallinfo2
        mallinfo.restype = Heap

        def use_after(solves):
            for i in range(solves):
                case = heat | dict(da_grid_x=12, define_k=0.1 + 1e-4 * i, ts_max_time=0.01,
                                   initial=np.arange(12), probe_p="u at 0.5", output_frames=1)
                case |= [{}, dict(ts_type="arkimex"), dict(sorce=1), dict(source="log(u - 5)"),
                         dict(progress=lambda now: 1 / 0)][i % 5]
                try:
                    pide.solve(**case)
                except (pide.Error, ZeroDivisionError):
                    assert i % 5 > 1
            gc.collect()
            heap = mallinfo()  # The bytes in use: mapped, and from the heap.
            return np.array([heap.count_4 + heap.count_7, len(gc.get_objects()),
                             len(os.listdir("/proc/self/fd")), len(os.listdir("/proc/self/task"))])

        warm = use_after(100)
        print(*use_after(1000) - warm)
    """)
    grown_bytes, objects, files, threads = map(int, output.split())
    assert grown_bytes < 32_000 and objects < 10 and files == threads == 0


def test_the_sweep_finds_barenblatts_exponents(python, tmp_path):
    found = re.findall(r"m = (\S+): .* t\^(\S+);", python(solver.ROOT / "examples/python/sweep.py"))
    assert len(found) == 4 and (tmp_path / "sweep.png").exists()
    for m, exponent in found:
        assert float(exponent) == pytest.approx(1 / (float(m) + 1), abs=0.004)


def test_the_fit_finds_the_soil(python):
    output = python(solver.ROOT / "examples/python/fit_soil.py")
    conductivity, alpha = map(float, re.findall(r"= (\S+) \+-", output))
    assert conductivity == pytest.approx(0.02, rel=0.03) and alpha == pytest.approx(2.5, rel=0.01)
