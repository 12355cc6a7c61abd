# The libraries that a cluster may lack. All that are missing are named in one message.
# Defines PIDE_FMT, PIDE_UTF8 and PIDE_YAML, the targets to link.
set(missing "")
set(missing_debian "")
set(missing_spack "")

# find_small(package debian_name spack_name home [find_package arguments ...])
macro(find_small package debian spack home)
  find_package(${package} ${ARGN} QUIET)
  if(NOT ${package}_FOUND)
    string(APPEND missing "  ${package}: ${home}\n")
    string(APPEND missing_debian " ${debian}")
    string(APPEND missing_spack " ${spack}")
  endif()
endmacro()

find_small(LAPACK liblapack-dev openblas "any implementation, such as OpenBLAS or MKL")
find_small(date libhowardhinnant-date-dev date "3.0.1 or later, github.com/HowardHinnant/date")
find_small(fmt libfmt-dev fmt "8 or later, github.com/fmtlib/fmt" 8)
find_small(nlohmann_json nlohmann-json3-dev nlohmann-json "github.com/nlohmann/json")
find_small(pegtl tao-pegtl-dev pegtl@3 "version 3, github.com/taocpp/PEGTL" 3)
find_small(utf8cpp libutfcpp-dev utf8cpp "3.2 or later, github.com/nemtrif/utfcpp")
find_small(yaml-cpp libyaml-cpp-dev yaml-cpp "0.7 or later, github.com/jbeder/yaml-cpp")
if(PIDE_BUILD_TESTS)
  find_small(GTest "libgtest-dev libgmock-dev" googletest
             "github.com/google/googletest, or set PIDE_BUILD_TESTS=OFF")
endif()

if(missing)
  message(FATAL_ERROR "pide needs libraries that were not found:\n${missing}"
                      "Get them in one of these ways:\n"
                      "  apt-get install${missing_debian}\n"
                      "  spack install${missing_spack}  (then spack load them)\n"
                      "  in the source of each: cmake -B build -DCMAKE_INSTALL_PREFIX=$HOME/local "
                      "-DCMAKE_POSITION_INDEPENDENT_CODE=ON && cmake --build build -t install\n"
                      "After the last, configure pide with -DCMAKE_PREFIX_PATH=$HOME/local.")
endif()

# A static fmt is by default not position-independent, as our shared library must be.
get_target_property(fmt_kind fmt::fmt TYPE)
if(fmt_kind STREQUAL STATIC_LIBRARY)
  set(PIDE_FMT fmt::fmt-header-only)
else()
  set(PIDE_FMT fmt::fmt)
endif()

if(TARGET utf8cpp::utf8cpp)
  set(PIDE_UTF8 utf8cpp::utf8cpp)
else()
  set(PIDE_UTF8 utf8cpp)  # Before 4.
endif()

if(TARGET yaml-cpp::yaml-cpp)
  set(PIDE_YAML yaml-cpp::yaml-cpp)
else()
  set(PIDE_YAML yaml-cpp)  # Before 0.8.
endif()
