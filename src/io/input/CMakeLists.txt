pide_module(input
  SOURCES command_line.cpp csv.cpp csv_array.cpp dates.cpp eclipse.cpp encoding.cpp esri.cpp
          headings.cpp keys.cpp
          npy.cpp numbers.cpp option_reader.cpp options.cpp options_file.cpp options_yaml.cpp
          sheet.cpp stored_array.cpp strings.cpp table.cpp text.cpp text_arrays.cpp
  LINK pide_base date::date ${PIDE_UTF8} ${PIDE_YAML})
