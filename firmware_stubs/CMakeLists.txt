# In another project:
#     add_subdirectory(flight)
#     target_link_libraries(app PRIVATE epinav::epinav)
#
# Alone, with the test vectors:
#     cmake -B out && cmake --build out && cd out && ctest
#
# For an emulated Cortex-M, add -DCMAKE_TOOLCHAIN_FILE=cmake/mps2.cmake to the first of these.

cmake_minimum_required(VERSION 3.16)

if(CMAKE_CURRENT_SOURCE_DIR STREQUAL CMAKE_CURRENT_BINARY_DIR)
    message(FATAL_ERROR "A build in this folder would replace its Makefile: use cmake -B out")
endif()

project(epinav LANGUAGES C)

set(alone OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    set(alone ON)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE RelWithDebInfo)
    endif()
endif()
option(EPINAV_BUILD_TESTS "Build the test vectors, for ctest" ${alone})

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)

file(GLOB sources CONFIGURE_DEPENDS src/*.c)
add_library(epinav STATIC ${sources})
add_library(epinav::epinav ALIAS epinav)
target_include_directories(epinav PUBLIC include)

if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
    # Another project's -ffast-math would remove the checks for NaN.
    target_compile_options(epinav PRIVATE -fno-fast-math -fno-math-errno)
    target_link_libraries(epinav PUBLIC m)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    # GCC would turn some loops into calls to memmove, which a flight libc may lack.
    target_compile_options(epinav PRIVATE -fno-tree-loop-distribute-patterns)
endif()

# The vectors need a way to report: a standard output, or the emulator of cmake/mps2.cmake.
if(EPINAV_BUILD_TESTS AND (EPINAV_MPS2 OR NOT CMAKE_SYSTEM_NAME STREQUAL "Generic"))
    add_executable(epinav_check check/self_test.c check/vectors.c)
    add_executable(epinav_check_functions check/function_test.c check/functions.c)
    foreach(check epinav_check epinav_check_functions)
        target_link_libraries(${check} PRIVATE epinav::epinav)
        if(EPINAV_MPS2)
            target_sources(${check} PRIVATE check/semihosted.c firmware/cortex_m7/startup.c)
            target_link_options(${check} PRIVATE -nostartfiles --specs=nano.specs
                "-T${PROJECT_SOURCE_DIR}/firmware/cortex_m7/link.ld")
        else()
            target_sources(${check} PRIVATE check/hosted.c)
        endif()
    endforeach()
    enable_testing()
    add_test(NAME epinav_vectors COMMAND epinav_check)
    add_test(NAME epinav_function_vectors COMMAND epinav_check_functions)
endif()
