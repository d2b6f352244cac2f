find_package(PNG REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(yaml-cpp REQUIRED)

add_library(pdeinv_client
  commands/file_commands.cc
  commands/job_file_commands.cc
  commands/outputs.cc
  commands/progress.cc
  commands/record_commands.cc
  commands/server_commands.cc
  commands/show.cc
  commands/study_commands.cc
  examples/elastic_example.cc
  examples/examples.cc
  examples/field_example.cc
  examples/resistivity_example.cc
  examples/small_examples.cc
  examples/volume_example.cc
  examples/wave_examples.cc
  formats/array_file.cc
  formats/array_records.cc
  formats/earth_model.cc
  formats/foreign_formats.cc
  formats/history.cc
  formats/json.cc
  formats/long_form.cc
  formats/matrix_market.cc
  formats/npy.cc
  formats/numbers.cc
  formats/raw_model.cc
  formats/readings/electrode_places.cc
  formats/readings/field_readings.cc
  formats/readings/number_lines.cc
  formats/readings/readings_table.cc
  formats/readings/res2dinv.cc
  formats/readings/unified_data.cc
  formats/record_file.cc
  formats/recording.cc
  formats/sample_formats.cc
  formats/section.cc
  formats/section_text.cc
  formats/seg2_file.cc
  formats/seg2_writer.cc
  formats/segy_writer.cc
  formats/shot_files.cc
  formats/shot_geometry.cc
  formats/survey_line.cc
  formats/table.cc
  formats/table_totals.cc
  formats/trace_file.cc
  formats/trace_layout.cc
  formats/trace_numbering.cc
  formats/vtk.cc
  job/channels.cc
  job/file_lists.cc
  job/job_file.cc
  job/model_placement.cc
  job/physics_traits.cc
  job/record_band.cc
  job/record_survey.cc
  job/spectra_files.cc
  job/spelling.cc
  job/station_review.cc
  job/survey_files.cc
  job/yaml_reader.cc
  records/findings.cc
  records/fourier.cc
  records/receiver_lines.cc
  records/records.cc
  records/review.cc
  records/sample_gathers.cc
  records/shot_review.cc
  records/signal_band.cc
  records/trace_faults.cc
  records/trace_review.cc
  records/trace_spectra.cc
  report/convergence_figure.cc
  report/data_figure.cc
  report/figure.cc
  report/fit_section.cc
  report/gather_figures.cc
  report/gathers_section.cc
  report/model_figure.cc
  report/model_view.cc
  report/page.cc
  report/parameters.cc
  report/raster.cc
  report/readings_figure.cc
  report/records_page.cc
  report/report.cc
  report/review_section.cc
  report/study_reports.cc
  report/traces_figure.cc
  rpc/connection.cc
  rpc/interrupt.cc
  rpc/private_server.cc
  rpc/session.cc)
target_link_libraries(pdeinv_client
  PUBLIC pdeinv_common
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json OpenSSL::Crypto PNG::PNG segyio yaml-cpp)

add_executable(pdeinv main.cc)
target_link_libraries(pdeinv PRIVATE pdeinv_client)
install(TARGETS pdeinv)
