# The headers that 0.1.0 installed and that have since moved or changed shape. They are installed
# at their old paths, and only forward to core or adapt to it. Nothing in pdeinv includes them.
target_sources(pdeinv_core INTERFACE FILE_SET released TYPE HEADERS BASE_DIRS . FILES
  core/inversion/checks.h
  core/inversion/inversion.h
  core/inversion/problem.h
  core/inversion/regularization.h
  core/inversion/stage.h
  core/inversion/stage_solver.h
  core/physics/affine_physics.h
  core/physics/grid.h
  core/physics/helmholtz_stencil.h
  core/physics/padded_helmholtz.h)
