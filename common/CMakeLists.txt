add_library(pdeinv_common address.cc files.cc messages.cc orientation.cc sha256.cc text.cc)
target_include_directories(pdeinv_common PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(pdeinv_common PUBLIC pdeinv_proto fmt::fmt PRIVATE OpenSSL::Crypto)
target_compile_definitions(pdeinv_common PUBLIC PDEINV_VERSION="${PROJECT_VERSION}")
