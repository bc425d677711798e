cmake_minimum_required(VERSION 3.18...3.31)
project(cg_pdp LANGUAGES CXX)

option(CG_PDP_WERROR "Treat compiler warnings as errors" OFF)
option(CG_PDP_SYMBOLS "Keep symbols, for a profiler" OFF)
set(CG_PDP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(CG_PDP_SYMBOLS OR CG_PDP_SANITIZE)
  set(keep_symbols NOSTRIP)
endif()
file(GLOB sources CONFIGURE_DEPENDS cg_pdp/_native.cpp cg_pdp/*/cpp/*.cpp cg_pdp/*/*/cpp/*.cpp)
# NOMINSIZE: nanobind would otherwise optimise the inner loops for size.
nanobind_add_module(_native NOMINSIZE ${keep_symbols} NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_native PRIVATE cg_pdp)
target_link_libraries(_native PRIVATE Threads::Threads)
target_precompile_headers(_native PRIVATE <algorithm> <chrono> <cmath> <memory> <set> <span> <stdexcept> <vector>)

if(NOT MSVC)
  # No fused multiply-add, so that a seed gives the same run on every processor.
  target_compile_options(_native PRIVATE -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off)
  if(CG_PDP_WERROR)
    target_compile_options(_native PRIVATE -Werror)
  endif()
endif()

if(CG_PDP_SANITIZE)
  target_compile_options(_native PRIVATE -O1 -g -fsanitize=${CG_PDP_SANITIZE} -fno-sanitize-recover=all)
  target_compile_definitions(_native PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE -fsanitize=${CG_PDP_SANITIZE})
endif()

install(TARGETS _native LIBRARY DESTINATION cg_pdp)
