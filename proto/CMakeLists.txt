add_library(pdeinv_proto)
generate_proto(pdeinv_proto ${CMAKE_CURRENT_SOURCE_DIR} pdeinv/v1/job.proto)
generate_proto(pdeinv_proto ${CMAKE_CURRENT_SOURCE_DIR} pdeinv/v1/service.proto GRPC)
target_link_libraries(pdeinv_proto PUBLIC PkgConfig::GRPC)
