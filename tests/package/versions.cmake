# Included in a project that uses pide: it is found for an earlier version, and not for a later.
find_package(pide 0.99 QUIET)
if(pide_FOUND)
  message(FATAL_ERROR "pide ${pide_VERSION} passes for 0.99")
endif()
find_package(pide 0.1 REQUIRED)
