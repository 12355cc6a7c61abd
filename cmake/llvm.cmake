# Defines pide::LLVM if there is an LLVM of version 15 or later. LLVM_CONFIG chooses one.
# Its own CMake package would need the development files of all that LLVM was built with.
if(NOT PIDE_LLVM OR (CMAKE_CROSSCOMPILING AND NOT LLVM_CONFIG))
  return()
endif()

# Folder by folder, so that a loaded module wins over the system's numbered versions.
find_program(LLVM_CONFIG NAMES llvm-config-19 llvm-config-22 llvm-config-21 llvm-config-20
                               llvm-config-18 llvm-config-17 llvm-config-16 llvm-config-15 llvm-config
             NAMES_PER_DIR)
function(ask_llvm answer)
  execute_process(COMMAND ${LLVM_CONFIG} ${ARGN} OUTPUT_VARIABLE output ERROR_QUIET
                  OUTPUT_STRIP_TRAILING_WHITESPACE)
  separate_arguments(output UNIX_COMMAND "${output}")
  set(${answer} "${output}" PARENT_SCOPE)
endfunction()

if(LLVM_CONFIG)
  ask_llvm(llvm_version --version)
  ask_llvm(llvm_headers --includedir)
  ask_llvm(llvm_libraries --libfiles orcjit native)
  ask_llvm(llvm_system_libraries --system-libs)
endif()
if(NOT llvm_libraries OR llvm_version VERSION_LESS 15 OR NOT EXISTS "${llvm_headers}/llvm-c/LLJIT.h")
  message(WARNING "No LLVM of version 15 or later was found, so kernels will be interpreted, which is "
                  "several times slower. Install llvm-19-dev, or point LLVM_CONFIG at an llvm-config.")
  unset(LLVM_CONFIG CACHE)
  return()
endif()

message(STATUS "Found LLVM ${llvm_version}")
add_library(pide::LLVM INTERFACE IMPORTED)
target_include_directories(pide::LLVM INTERFACE ${llvm_headers})
target_link_libraries(pide::LLVM INTERFACE ${llvm_libraries} ${llvm_system_libraries})
