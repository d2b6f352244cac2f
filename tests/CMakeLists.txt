find_package(GTest REQUIRED)

function(add_unit_tests name library)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE ${library} GTest::gmock_main)
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
endfunction()

add_unit_tests(core_tests "pdeinv_core;TBB::tbb"
  core/affine_physics_test.cc
  core/checks_test.cc
  core/data_fit_test.cc
  core/elements_test.cc
  core/factorization_test.cc
  core/five_point_test.cc
  core/formulation_test.cc
  core/helmholtz_test.cc
  core/inversion_test.cc
  core/kernels_test.cc
  core/krylov_test.cc
  core/layered_earth_test.cc
  core/model_test.cc
  core/operator_cache_test.cc
  core/optimizer_test.cc
  core/readings_test.cc
  core/resistivity_test.cc
  core/shortcuts_test.cc
  core/single_precision_test.cc
  core/study_test.cc
  core/time_test.cc
  core/verdict_test.cc)
add_unit_tests(setup_tests pdeinv_setup
  setup/defaults_test.cc
  setup/parameters_test.cc
  setup/survey_test.cc)
add_unit_tests(released_header_tests pdeinv_core
  releases/0.1.0/headers/affine_physics.cc
  releases/0.1.0/headers/checks.cc
  releases/0.1.0/headers/grid.cc
  releases/0.1.0/headers/headers_test.cc
  releases/0.1.0/headers/helmholtz_stencil.cc
  releases/0.1.0/headers/inversion.cc
  releases/0.1.0/headers/padded_helmholtz.cc
  releases/0.1.0/headers/problem.cc
  releases/0.1.0/headers/regularization.cc
  releases/0.1.0/headers/stage.cc
  releases/0.1.0/headers/stage_solver.cc)
# Each file shows that one header is enough by itself. The linter's single unit has no such need.
if(CMAKE_UNITY_BUILD_BATCH_SIZE GREATER 0)
  set_target_properties(released_header_tests PROPERTIES UNITY_BUILD OFF)
endif()
add_unit_tests(server_tests pdeinv_server
  server/admission_test.cc
  server/checkpoint_store_test.cc
  server/compute_pool_test.cc
  server/host_test.cc
  server/keys_test.cc
  server/resumption_test.cc
  server/slurm_test.cc)
add_unit_tests(client_tests pdeinv_client
  client/table_test.cc
  client/text_test.cc
  client/yaml_reader_test.cc)
