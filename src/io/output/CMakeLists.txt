pide_module(output
            SOURCES checkpoint.cpp checksum.cpp file.cpp folder.cpp folder_lock.cpp frame.cpp
                    hdf5.cpp hdf5_filters.cpp hdf5_reader.cpp hdf5_writer.cpp history.cpp lease.cpp
                    migration.cpp names.cpp shared_file.cpp summary.cpp xdmf.cpp
            LINK pide_grid pide_input HDF5::HDF5 nlohmann_json::nlohmann_json Threads::Threads)
if(LZF_FOUND)
  target_link_libraries(pide_output PRIVATE PkgConfig::LZF)
  target_compile_definitions(pide_output PRIVATE PIDE_HAS_LZF)
endif()
