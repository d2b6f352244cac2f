find_program(PROTOC protoc REQUIRED)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(PDEINV_GENERATED_DIR ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${PDEINV_GENERATED_DIR})

add_custom_target(generated_sources)

# Adds to `target` the C++ for the .proto at `file`, which is relative to `root`.
function(generate_proto target root file)
  cmake_parse_arguments(ARG "GRPC" "" "" ${ARGN})
  string(REGEX REPLACE "\\.proto$" "" stem ${PDEINV_GENERATED_DIR}/${file})
  set(outputs ${stem}.pb.cc ${stem}.pb.h)
  set(flags --cpp_out=${PDEINV_GENERATED_DIR})
  if(ARG_GRPC)
    list(APPEND outputs ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    list(APPEND flags --grpc_out=${PDEINV_GENERATED_DIR} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
  endif()
  add_custom_command(OUTPUT ${outputs}
    COMMAND ${PROTOC} -I ${root} ${flags} ${root}/${file}
    DEPENDS ${root}/${file})
  string(MAKE_C_IDENTIFIER ${file} name)
  add_custom_target(${name} DEPENDS ${outputs})
  add_dependencies(generated_sources ${name})
  add_dependencies(${target} ${name})
  target_sources(${target} PRIVATE ${outputs})
  target_include_directories(${target} SYSTEM PUBLIC ${PDEINV_GENERATED_DIR})
  set_source_files_properties(${outputs} PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "-w;-O1")
endfunction()
