# Gives your project the target `sidelink::sidelink`, through add_subdirectory.
cmake_minimum_required(VERSION 3.18)

set(SIDELINK_TARGET "${SIDELINK_TARGET}" CACHE STRING "A Rust target, or empty for the host")
set(SIDELINK_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/target" CACHE PATH "Where Cargo builds")
find_program(CARGO cargo REQUIRED NO_CMAKE_FIND_ROOT_PATH)

get_filename_component(manifest Cargo.toml REALPATH)
get_filename_component(library "${SIDELINK_TARGET_DIR}/${SIDELINK_TARGET}/release/libsidelink.a" ABSOLUTE)
if(SIDELINK_TARGET)
  set(target_option "--target=${SIDELINK_TARGET}")
endif()

# Only Cargo knows whether the library is up to date.
add_custom_target(sidelink-cargo
  COMMAND "${CARGO}" build --quiet --locked --release --manifest-path "${manifest}"
          --target-dir "${SIDELINK_TARGET_DIR}" ${target_option}
  BYPRODUCTS "${library}"
  VERBATIM)

add_library(sidelink::sidelink STATIC IMPORTED GLOBAL)
add_dependencies(sidelink::sidelink sidelink-cargo)
set_target_properties(sidelink::sidelink PROPERTIES
  IMPORTED_LOCATION "${library}"
  INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include")
