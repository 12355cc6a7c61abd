pide_module(input
  SOURCES command_line.cpp csv.cpp keys.cpp npy.cpp numbers.cpp option_reader.cpp options.cpp
          options_file.cpp options_yaml.cpp strings.cpp table.cpp text.cpp
  LINK pide_base ${PIDE_UTF8} ${PIDE_YAML})
