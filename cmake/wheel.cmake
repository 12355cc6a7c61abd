# What pip installs beside the Python sources. Both parts hold the whole solver, since a wheel
# cannot know the way from its scripts to its package. They find PETSc without its module loaded.
set_target_properties(pide_mpi pide_python PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
target_link_options(pide_python PRIVATE LINKER:--exclude-libs,ALL)

install(TARGETS pide_mpi DESTINATION ${SKBUILD_SCRIPTS_DIR})
install(TARGETS pide_python DESTINATION pide)
