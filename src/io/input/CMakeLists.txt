pide_module(input
  SOURCES command_line.cpp csv.cpp keys.cpp npy.cpp numbers.cpp option_reader.cpp options.cpp
          options_file.cpp options_yaml.cpp strings.cpp table.cpp text.cpp
  LINK pide_base ${PIDE_YAML} Iconv::Iconv)
if(Iconv_IS_BUILT_IN)  # GNU libiconv's header may still come first, from another library's prefix.
  target_compile_definitions(pide_input PRIVATE LIBICONV_PLUG)
endif()
