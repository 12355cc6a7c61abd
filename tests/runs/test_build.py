"""What CMake makes of other systems' libraries."""

import subprocess

import solver

HDF5_2 = """
set(HDF5_PROVIDES_PARALLEL {parallel})
set(HDF5_VERSION 2.0.0)
set(HDF5_INCLUDE_DIR ${{CMAKE_CURRENT_LIST_DIR}})
add_library(hdf5-shared SHARED IMPORTED)
set_target_properties(hdf5-shared PROPERTIES IMPORTED_LOCATION libhdf5.so)
"""


def configure(folder, *options):
    return subprocess.run(["cmake", "-S", solver.ROOT, "-B", folder / "build", *options],
                          capture_output=True, text=True, timeout=100)


def test_all_missing_libraries_are_named_in_one_message(tmp_path):
    done = configure(tmp_path, *(f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON"
                                 for name in ("fmt", "pegtl", "yaml-cpp")))
    assert done.returncode != 0 and done.stderr.count("CMake Error") == 1
    assert "apt-get install libfmt-dev tao-pegtl-dev libyaml-cpp-dev\n" in done.stderr


def test_hdf5_2_is_taken_if_it_is_parallel(tmp_path):
    for parallel in ("ON", "OFF"):
        (tmp_path / "hdf5-config.cmake").write_text(HDF5_2.format(parallel=parallel))
        done = configure(tmp_path, f"-DHDF5_DIR={tmp_path}", "-DPIDE_BUILD_TESTS=OFF",
                         "-DHDF5_C_COMPILER_EXECUTABLE=false")
        assert (done.returncode == 0) == (parallel == "ON"), done.stderr
