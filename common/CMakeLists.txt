# The part that needs no protobuf, which core/setup shares. Once installed it links fmt by name, so
# that finding the package does not need it.
add_library(pdeinv_text STATIC orientation.cc text.cc)
set_target_properties(pdeinv_text PROPERTIES EXPORT_NAME text POSITION_INDEPENDENT_CODE ON)
target_include_directories(pdeinv_text PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(pdeinv_text PUBLIC $<BUILD_INTERFACE:fmt::fmt> $<INSTALL_INTERFACE:fmt>)

if(PDEINV_PROGRAMS)
  add_library(pdeinv_common address.cc files.cc messages.cc sha256.cc)
  target_link_libraries(pdeinv_common PUBLIC pdeinv_proto pdeinv_text PRIVATE OpenSSL::Crypto)
  target_compile_definitions(pdeinv_common PUBLIC PDEINV_VERSION="${PROJECT_VERSION}")
endif()
