add_library(pdeinv_core
  formulation/context.cc
  formulation/data_fit.cc
  formulation/data_space.cc
  formulation/experiment.cc
  formulation/formulation.cc
  formulation/lagrangian.cc
  formulation/normal_equations.cc
  formulation/propagator.cc
  formulation/sensitivity.cc
  formulation/team.cc
  formulation/trace_survey.cc
  formulation/workload.cc
  inversion/all_at_once_solver.cc
  inversion/checks.cc
  inversion/discrepancy.cc
  inversion/eliminated_solver.cc
  inversion/inversion.cc
  inversion/preconditioner.cc
  inversion/problem.cc
  inversion/regularization.cc
  inversion/smoother.cc
  inversion/stage.cc
  linalg/analysis.cc
  linalg/dense_cholesky.cc
  linalg/dissection.cc
  linalg/factorization.cc
  linalg/fields.cc
  linalg/graph_dissection.cc
  linalg/kernels.cc
  linalg/krylov.cc
  linalg/multifrontal_factor.cc
  linalg/multifrontal_solve.cc
  linalg/multigrid.cc
  linalg/operator_cache.cc
  linalg/parallel.cc
  linalg/pivoting_lu.cc
  optimize/lbfgs.cc
  optimize/line_search.cc
  optimize/objective.cc
  optimize/optimizer.cc
  optimize/trust_region.cc
  physics/affine_physics.cc
  physics/diffusion.cc
  physics/earth_mesh.cc
  physics/electrode_survey.cc
  physics/five_point_helmholtz.cc
  physics/grid.cc
  physics/helmholtz_stencil.cc
  physics/padded_helmholtz.cc
  physics/resistivity.cc
  physics/uniform_earth.cc
  time/acoustic.cc
  time/linear_ode.cc
  time/ode.cc
  time/replay.cc
  time/signals.cc
  time/stencil_kernels.cc
  time/wave_stepper.cc)
target_include_directories(pdeinv_core PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(pdeinv_core PUBLIC Eigen3::Eigen PRIVATE metis TBB::tbb)
# Rows start on cache lines, and Eigen's ABI no longer depends on a caller's -m flags.
target_compile_definitions(pdeinv_core PUBLIC
  EIGEN_MAX_ALIGN_BYTES=64 EIGEN_MAX_STATIC_ALIGN_BYTES=16)

# Only these files may use more than baseline x86-64; kernels.cc picks one at run time.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_sources(pdeinv_core PRIVATE linalg/kernels_avx2.cc linalg/kernels_avx512.cc
    time/stencils_avx2.cc time/stencils_avx512.cc)
  set_source_files_properties(linalg/kernels_avx2.cc time/stencils_avx2.cc PROPERTIES
    COMPILE_OPTIONS "-mavx2;-mfma;-ffp-contract=fast")
  set_source_files_properties(linalg/kernels_avx512.cc time/stencils_avx512.cc PROPERTIES
    COMPILE_OPTIONS "-mavx512f;-mfma;-ffp-contract=fast")
endif()

# Slow to compile and rarely changed, so kept out of the unity batches.
set_source_files_properties(linalg/pivoting_lu.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
