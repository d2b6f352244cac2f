find_package(Eigen3 3.4 REQUIRED NO_MODULE GLOBAL)
find_package(TBB REQUIRED GLOBAL)
# Its headers are all that the kernels need.
find_path(HIGHWAY_INCLUDE_DIR hwy/highway.h REQUIRED)

add_library(pdeinv_core STATIC
  formulation/abilities.cc
  formulation/condensation.cc
  formulation/context.cc
  formulation/data_fit.cc
  formulation/data_metric.cc
  formulation/data_space.cc
  formulation/data_space_solve.cc
  formulation/earth_response.cc
  formulation/experiment.cc
  formulation/formulation.cc
  formulation/jacobian.cc
  formulation/lagrangian.cc
  formulation/normal_equations.cc
  formulation/propagator.cc
  formulation/readings_fit.cc
  formulation/readings_jacobian.cc
  formulation/sensitivity.cc
  formulation/simulation.cc
  formulation/steady_jacobian.cc
  formulation/team.cc
  formulation/trace_jacobian.cc
  formulation/trace_survey.cc
  formulation/weighted_jacobian.cc
  formulation/workload.cc
  inversion/all_at_once_solver.cc
  inversion/check.cc
  inversion/coarse_experiments.cc
  inversion/comparison.cc
  inversion/cross_validation.cc
  inversion/data_evidence.cc
  inversion/derivative_checks.cc
  inversion/discrepancy.cc
  inversion/eliminated_solver.cc
  inversion/evidence.cc
  inversion/inverse_problem.cc
  inversion/linear_fit.cc
  inversion/model_change.cc
  inversion/outliers.cc
  inversion/preconditioner.cc
  inversion/readings_data_term.cc
  inversion/receiver_weights.cc
  inversion/residual_patterns.cc
  inversion/run.cc
  inversion/stages.cc
  inversion/steady_data_term.cc
  inversion/transient_data_term.cc
  inversion/verdict.cc
  inversion/window.cc
  linalg/analysis.cc
  linalg/dense_cholesky.cc
  linalg/dense_product.cc
  linalg/dissection.cc
  linalg/factorization.cc
  linalg/fields.cc
  linalg/graph_dissection.cc
  linalg/kernels.cc
  linalg/krylov.cc
  linalg/multifrontal.cc
  linalg/multigrid.cc
  linalg/operator_cache.cc
  linalg/parallel.cc
  linalg/pivoting_lu.cc
  linalg/single_fields.cc
  model/coarsening.cc
  model/grid.cc
  model/ground.cc
  model/maps.cc
  model/parameters.cc
  model/regularization.cc
  model/smoother.cc
  optimize/box.cc
  optimize/evolution_search.cc
  optimize/lbfgs.cc
  optimize/line_search.cc
  optimize/objective.cc
  optimize/optimizer.cc
  optimize/trust_region.cc
  physics/acoustic/acoustic.cc
  physics/acoustic/density.cc
  physics/acoustic/stencil_kernels.cc
  physics/acoustic/wave_stepper.cc
  physics/affine/affine_physics.cc
  physics/affine/linear_ode.cc
  physics/diffusion/diffusion.cc
  physics/elastic/elastic.cc
  physics/elastic/gauges.cc
  physics/elastic/medium.cc
  physics/elastic/strata.cc
  physics/elements/axis.cc
  physics/elements/element_physics.cc
  physics/elements/form.cc
  physics/elements/mesh.cc
  physics/elements/mesh_design.cc
  physics/elements/stratum.cc
  physics/helmholtz/coarse_meshes.cc
  physics/helmholtz/five_point.cc
  physics/helmholtz/helmholtz.cc
  physics/helmholtz/medium.cc
  physics/helmholtz/stencil.cc
  physics/helmholtz/stencil_hierarchy.cc
  physics/helmholtz/under_ground.cc
  physics/layered/layered_earth.cc
  physics/mapped_physics.cc
  physics/resistivity/assembly.cc
  physics/resistivity/earth_maps.cc
  physics/resistivity/earth_mesh.cc
  physics/resistivity/electrode_survey.cc
  physics/resistivity/pole_fields.cc
  physics/resistivity/resistivity.cc
  physics/resistivity/sensitivity_matrix.cc
  physics/resistivity/tensor_mesh.cc
  physics/resistivity/tree_mesh.cc
  physics/resistivity/uniform_earth.cc
  physics/scaled_rows.cc
  physics/weighted_rows.cc
  study/migration.cc
  study/posterior.cc
  study/prior.cc
  study/sketch.cc
  study/uncertainty.cc
  time/mapped_evolution.cc
  time/ode.cc
  time/replay.cc
  time/signals.cc)
add_library(pdeinv::core ALIAS pdeinv_core)
set_target_properties(pdeinv_core PROPERTIES EXPORT_NAME core POSITION_INDEPENDENT_CODE ON)
target_compile_features(pdeinv_core PUBLIC cxx_std_20)
# The headers of docs/library.md, and those that they include.
target_sources(pdeinv_core PUBLIC FILE_SET HEADERS BASE_DIRS ${PROJECT_SOURCE_DIR} FILES
  formulation/abilities.h
  formulation/condensation.h
  formulation/context.h
  formulation/data_fit.h
  formulation/data_metric.h
  formulation/earth_response.h
  formulation/experiment.h
  formulation/readings_fit.h
  formulation/formulation.h
  formulation/jacobian.h
  formulation/lagrangian.h
  formulation/propagator.h
  formulation/sensitivity.h
  formulation/simulation.h
  formulation/team.h
  formulation/trace_survey.h
  formulation/workload.h
  inversion/check.h
  inversion/coarse_experiments.h
  inversion/data_evidence.h
  inversion/data_term.h
  inversion/derivative_checks.h
  inversion/discrepancy.h
  inversion/evidence.h
  inversion/inverse_problem.h
  inversion/residual_patterns.h
  inversion/readings_data_term.h
  inversion/run.h
  inversion/solver.h
  inversion/stages.h
  inversion/steady_data_term.h
  inversion/transient_data_term.h
  inversion/verdict.h
  linalg/analysis.h
  linalg/dissection.h
  linalg/factorization.h
  linalg/fields.h
  linalg/krylov.h
  linalg/multigrid.h
  linalg/operator_cache.h
  linalg/parallel.h
  linalg/single_fields.h
  model/grid.h
  model/ground.h
  model/maps.h
  model/parameters.h
  model/regularization.h
  optimize/box.h
  optimize/lbfgs.h
  optimize/objective.h
  optimize/optimizer.h
  physics/acoustic/acoustic.h
  physics/acoustic/density.h
  physics/acoustic/stencil_kernels.h
  physics/acoustic/wave_stepper.h
  physics/affine/affine_physics.h
  physics/affine/linear_ode.h
  physics/coarse_meshes.h
  physics/diffusion/diffusion.h
  physics/elastic/elastic.h
  physics/elastic/medium.h
  physics/elastic/strata.h
  physics/elastic/survey.h
  physics/elements/axis.h
  physics/elements/element_physics.h
  physics/elements/form.h
  physics/elements/mesh.h
  physics/elements/mesh_design.h
  physics/elements/stratum.h
  physics/frequency.h
  physics/helmholtz/coarse_meshes.h
  physics/helmholtz/five_point.h
  physics/helmholtz/helmholtz.h
  physics/helmholtz/medium.h
  physics/helmholtz/stencil.h
  physics/helmholtz/under_ground.h
  physics/layered/layered_earth.h
  physics/mapped_physics.h
  physics/physics.h
  physics/resistivity/assembly.h
  physics/resistivity/earth_maps.h
  physics/resistivity/earth_mesh.h
  physics/resistivity/electrode_survey.h
  physics/resistivity/pole_fields.h
  physics/resistivity/resistivity.h
  physics/resistivity/sensitivity_matrix.h
  physics/resistivity/tensor_mesh.h
  physics/resistivity/tree_mesh.h
  time/evolution.h
  time/mapped_evolution.h
  time/ode.h
  time/replay.h
  time/signals.h
  types.h)
target_include_directories(pdeinv_core SYSTEM PRIVATE ${HIGHWAY_INCLUDE_DIR})
target_link_libraries(pdeinv_core PUBLIC Eigen3::Eigen PRIVATE metis TBB::tbb)
# Rows start on cache lines, and Eigen's ABI no longer depends on a caller's -m flags.
target_compile_definitions(pdeinv_core PUBLIC
  EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)

# Only these files may use more than baseline x86-64; kernels.cc picks one at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(pdeinv_core PRIVATE linalg/kernels_avx2.cc linalg/kernels_avx512.cc
    physics/acoustic/stencils_avx2.cc physics/acoustic/stencils_avx512.cc)
  set_source_files_properties(linalg/kernels_avx2.cc physics/acoustic/stencils_avx2.cc PROPERTIES
    COMPILE_OPTIONS "-mavx2;-mfma;-mbmi;-mbmi2;-ffp-contract=fast")
  set_source_files_properties(linalg/kernels_avx512.cc physics/acoustic/stencils_avx512.cc PROPERTIES
    COMPILE_OPTIONS "-mavx512f;-mavx512vl;-mavx512dq;-mavx512bw;-mfma;-mbmi;-mbmi2;-ffp-contract=fast")
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # Highway's NEON functions inline only where this is allowed. None of its instructions is used.
  set_source_files_properties(linalg/kernels.cc physics/acoustic/stencil_kernels.cc PROPERTIES
    COMPILE_OPTIONS "-march=armv8-a+crypto")
endif()

# Slow to compile and rarely changed, so kept out of the unity batches.
set_source_files_properties(linalg/kernels.cc linalg/multifrontal.cc linalg/pivoting_lu.cc
  physics/acoustic/stencil_kernels.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
