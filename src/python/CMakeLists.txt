Python_add_library(pide_python MODULE WITH_SOABI module.cpp)
pide_defaults(pide_python)
target_link_libraries(pide_python PRIVATE pide pybind11::headers)
set_target_properties(pide_python PROPERTIES OUTPUT_NAME _core CXX_VISIBILITY_PRESET hidden)

# With python/ of the build folder in PYTHONPATH, the package works without being installed.
set(package ${PROJECT_BINARY_DIR}/python/pide)
set_target_properties(pide_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB parts CONFIGURE_DEPENDS pide/*.py)
foreach(part IN LISTS parts ITEMS ${CMAKE_CURRENT_SOURCE_DIR}/pide/plot)
  cmake_path(GET part FILENAME name)
  file(CREATE_LINK ${part} ${package}/${name} SYMBOLIC)
endforeach()
