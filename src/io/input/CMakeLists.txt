pide_module(input
  SOURCES command_line.cpp csv.cpp keys.cpp numbers.cpp option_reader.cpp options.cpp
          options_file.cpp options_yaml.cpp strings.cpp table.cpp text.cpp
  LINK pide_base ${PIDE_YAML})
