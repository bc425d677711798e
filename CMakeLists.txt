cmake_minimum_required(VERSION 3.18...3.31)
project(cg_pdp LANGUAGES CXX)

option(CG_PDP_WERROR "Treat compiler warnings as errors" OFF)
option(CG_PDP_SYMBOLS "Keep symbols, for a profiler" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(CG_PDP_SYMBOLS)
  set(keep_symbols NOSTRIP)
endif()
file(GLOB sources CONFIGURE_DEPENDS cg_pdp/_native.cpp cg_pdp/*/cpp/*.cpp)
# NOMINSIZE: nanobind would otherwise optimise the inner loops for size.
nanobind_add_module(_native NOMINSIZE ${keep_symbols} NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_native PRIVATE cg_pdp)
target_link_libraries(_native PRIVATE Threads::Threads)

if(NOT MSVC)
  # No fused multiply-add, so that a seed gives the same run on every processor.
  target_compile_options(_native PRIVATE -Wall -Wextra -Wpedantic -Wshadow -ffp-contract=off)
  if(CG_PDP_WERROR)
    target_compile_options(_native PRIVATE -Werror)
  endif()
endif()

install(TARGETS _native LIBRARY DESTINATION cg_pdp)
