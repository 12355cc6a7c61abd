pide_module(geometry
  SOURCES bed.cpp cell_means.cpp conductances.cpp contacts.cpp cubature.cpp cut_cell.cpp cuts.cpp
          interpolation.cpp level.cpp means.cpp on_grid.cpp peaks.cpp resampling.cpp shape.cpp
          stairs.cpp volumes.cpp wells.cpp
  LINK pide_analysis)
