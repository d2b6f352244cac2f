find_package(SQLite3 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(prometheus-cpp REQUIRED)

add_library(pdeinv_server
  heap.cc
  host.cc
  log.cc
  queue/admission.cc
  queue/call_support.cc
  queue/calls.cc
  queue/computations.cc
  queue/compute_pool.cc
  queue/engine.cc
  queue/job_queue.cc
  queue/linearization.cc
  queue/live_job.cc
  queue/model_vectors.cc
  queue/resolved_spec.cc
  queue/result.cc
  queue/resumption.cc
  queue/runner.cc
  ranks/launch.cc
  ranks/remote.cc
  ranks/slurm.cc
  rpc/access.cc
  rpc/listener.cc
  rpc/metrics.cc
  rpc/service.cc
  rpc/status.cc
  serve.cc
  store/array_store.cc
  store/checkpoint_format.cc
  store/checkpoint_store.cc
  store/database.cc
  store/job_store.cc
  store/state_directory.cc
  translate/arrays.cc
  translate/carry_over.cc
  translate/keys.cc
  translate/plan.cc
  translate/records.cc)
generate_proto(pdeinv_server ${PROJECT_SOURCE_DIR} server/store/checkpoint.proto)
generate_proto(pdeinv_server ${PROJECT_SOURCE_DIR} server/ranks/worker.proto)
target_link_libraries(pdeinv_server
  PUBLIC pdeinv_setup pdeinv_common TBB::tbb
  PRIVATE grpc++_reflection nlohmann_json::nlohmann_json prometheus-cpp::pull SQLite::SQLite3)

add_executable(pdeinv-server main.cc)
target_link_libraries(pdeinv-server PRIVATE pdeinv_server)
install(TARGETS pdeinv-server)

if(PDEINV_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS CXX)
  add_executable(pdeinv-worker worker/main.cc worker/mpi_team.cc)
  target_link_libraries(pdeinv-worker PRIVATE pdeinv_server MPI::MPI_CXX)
  install(TARGETS pdeinv-worker)
endif()
