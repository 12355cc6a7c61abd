# Defines PkgConfig::PETSC, and PIDE_PETSC_MODULE, the pkg-config file that describes it.
# PETSC_DIR and PETSC_ARCH choose a PETSc, as CMake variables or from the environment; without them
# it is the one that pkg-config knows.
set(PETSC_DIR "$ENV{PETSC_DIR}" CACHE PATH "PETSc's folder; empty for pkg-config's choice")
set(PETSC_ARCH "$ENV{PETSC_ARCH}" CACHE STRING "The build inside PETSC_DIR, if any")

find_package(PkgConfig REQUIRED)
if(PETSC_DIR)
  unset(PIDE_PETSC_MODULE)
  find_file(PIDE_PETSC_MODULE PETSc.pc PATHS "${PETSC_DIR}/${PETSC_ARCH}" "${PETSC_DIR}"
            PATH_SUFFIXES lib/pkgconfig NO_DEFAULT_PATH NO_CACHE)
  if(NOT PIDE_PETSC_MODULE)
    message(FATAL_ERROR "There is no lib/pkgconfig/PETSc.pc in ${PETSC_DIR}/${PETSC_ARCH}; "
                        "correct PETSC_DIR and PETSC_ARCH")
  endif()
else()
  pkg_get_variable(petsc_module_folder PETSc pcfiledir)
  if(NOT petsc_module_folder)
    message(FATAL_ERROR "pkg-config knows no PETSc; set PETSC_DIR, or install libpetsc-real-dev")
  endif()
  # Debian's file is a link that the administrator can turn to another PETSc.
  file(REAL_PATH "${petsc_module_folder}/PETSc.pc" PIDE_PETSC_MODULE)
endif()

pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET "${PIDE_PETSC_MODULE}")
if(PETSC_VERSION VERSION_LESS 3.18)
  message(FATAL_ERROR "pide needs PETSc 3.18 or later; ${PIDE_PETSC_MODULE} is ${PETSC_VERSION}")
endif()

find_file(petsc_configuration petscconf.h HINTS ${PETSC_INCLUDE_DIRS} NO_CACHE REQUIRED)
file(STRINGS "${petsc_configuration}" other_scalars
     REGEX "#define PETSC_USE_(COMPLEX|REAL_SINGLE|REAL___FLOAT128|REAL___FP16) ")
if(other_scalars)
  message(FATAL_ERROR "pide needs a PETSc with real scalars in double precision, and "
                      "${PIDE_PETSC_MODULE} is not one; set PETSC_DIR")
endif()

# A PETSc that was configured without a C++ compiler leaves out names that its headers use in C++.
set(PIDE_PETSC_DEFINITIONS "")
file(STRINGS "${petsc_configuration}" knows_cxx REGEX "#define PETSC_FUNCTION_NAME_CXX ")
if(NOT knows_cxx)
  set(PIDE_PETSC_DEFINITIONS PETSC_FUNCTION_NAME_CXX=__func__ PETSC_CXX_RESTRICT=__restrict)
  target_compile_definitions(PkgConfig::PETSC INTERFACE ${PIDE_PETSC_DEFINITIONS})
endif()
