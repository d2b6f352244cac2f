add_library(pdeinv_setup STATIC
  acoustic/setting.cc
  affine/ode_setting.cc
  affine/operator_setting.cc
  affine/steady_setting.cc
  array.cc
  balance.cc
  cost.cc
  diffusion/setting.cc
  elastic/parameters.cc
  elastic/setting.cc
  elastic/survey.cc
  geometry.cc
  helmholtz/parameters.cc
  helmholtz/setting.cc
  helmholtz/under_ground.cc
  hold_out.cc
  invert.cc
  method.cc
  method_defaults.cc
  model_reader.cc
  observations.cc
  outputs.cc
  pairing.cc
  parameter_keys.cc
  plan.cc
  profile.cc
  resample.cc
  resistivity/closed_body.cc
  resistivity/earth.cc
  resistivity/electrodes.cc
  resistivity/error_model.cc
  resistivity/later_readings.cc
  resistivity/mesh_plan.cc
  resistivity/observations.cc
  resistivity/parameters.cc
  resistivity/reading_errors.cc
  resistivity/readings.cc
  resistivity/readings_table.cc
  resistivity/reciprocals.cc
  resistivity/regions.cc
  resistivity/review.cc
  resistivity/setting.cc
  resistivity/survey_design.cc
  setting.cc
  shortcuts.cc
  spectra.cc
  spectra_reader.cc
  study/arrays.cc
  study/choices.cc
  study/priors.cc
  study/run.cc
  trace_reader.cc
  traces.cc
  units.cc
  verdict.cc
  waves/amplitude_review.cc
  waves/coverage.cc
  waves/data_review.cc
  waves/derived_grid.cc
  waves/derived_model.cc
  waves/gathers.cc
  waves/layer_search.cc
  waves/meshed_setting.cc
  waves/phase_speeds.cc
  waves/recipes.cc
  waves/scalar_waves.cc
  waves/spectral_setting.cc
  waves/spreading.cc
  waves/surface.cc
  waves/survey_sample.cc
  waves/wave_setting.cc)
add_library(pdeinv::setup ALIAS pdeinv_setup)
set_target_properties(pdeinv_setup PROPERTIES EXPORT_NAME setup POSITION_INDEPENDENT_CODE ON)
file(GLOB_RECURSE setup_headers CONFIGURE_DEPENDS *.h)
list(FILTER setup_headers EXCLUDE REGEX /reject.h$)
target_sources(pdeinv_setup PUBLIC FILE_SET HEADERS BASE_DIRS ${PROJECT_SOURCE_DIR} FILES ${setup_headers})
target_link_libraries(pdeinv_setup PUBLIC pdeinv_core PRIVATE pdeinv_text TBB::tbb)
