cmake_minimum_required(VERSION 3.25)
project(pdeinv VERSION 0.1.0 LANGUAGES C CXX)

option(PDEINV_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(PDEINV_BENCHMARKS "Build the solver benchmark, which links GPL peers" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(TBB REQUIRED)
find_package(fmt REQUIRED)

add_subdirectory(core)
if(PDEINV_BENCHMARKS)
  add_subdirectory(tests/benchmarks)
endif()
