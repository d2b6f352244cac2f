find_path(UMFPACK_INCLUDE_DIR umfpack.h PATH_SUFFIXES suitesparse REQUIRED)

# The peers get every instruction of this machine. They live in a library that binds its own
# symbols, so that its Eigen code is not mixed with the baseline build of the same templates.
add_library(solver_peers SHARED peers.cc)
# GCC 12 sees uninitialized values in its own AVX-512 headers.
target_compile_options(solver_peers PRIVATE -march=native $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
target_compile_definitions(solver_peers PRIVATE $<TARGET_PROPERTY:pdeinv_core,INTERFACE_COMPILE_DEFINITIONS>)
target_link_options(solver_peers PRIVATE -Wl,-Bsymbolic)
target_include_directories(solver_peers PRIVATE ${PROJECT_SOURCE_DIR})
target_include_directories(solver_peers SYSTEM PRIVATE ${UMFPACK_INCLUDE_DIR})
target_link_libraries(solver_peers PRIVATE Eigen3::Eigen openblas cmumps_seq zmumps_seq umfpack metis)

add_executable(solver_benchmark solver_benchmark.cc)
target_link_libraries(solver_benchmark PRIVATE pdeinv_core solver_peers TBB::tbb fmt::fmt)

add_executable(stencil_benchmark stencil_benchmark.cc plain_loops.cc)
target_link_libraries(stencil_benchmark PRIVATE pdeinv_core solver_peers fmt::fmt)
set_source_files_properties(plain_loops.cc PROPERTIES COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast")

find_path(SPECTRA_INCLUDE_DIR Spectra/SymEigsSolver.h REQUIRED)
add_executable(libraries_benchmark libraries_benchmark.cc)
target_include_directories(libraries_benchmark SYSTEM PRIVATE ${SPECTRA_INCLUDE_DIR})
target_link_libraries(libraries_benchmark PRIVATE pdeinv_core fmt::fmt)
