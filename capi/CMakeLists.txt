# Gives your project the target `sidelink::sidelink`, through add_subdirectory.
#
# SIDELINK_TARGET, set before that, is a Rust target such as thumbv7em-none-eabihf. Without it the
# library is for the host.
cmake_minimum_required(VERSION 3.18)

set(library "${CMAKE_CURRENT_BINARY_DIR}/libsidelink.a")

# Only Cargo knows whether the library is up to date.
add_custom_target(sidelink-always
  COMMAND "${CMAKE_COMMAND}" -E env "AR=${CMAKE_AR}"
          sh "${CMAKE_CURRENT_SOURCE_DIR}/build.sh" "${library}" ${SIDELINK_TARGET}
  BYPRODUCTS "${library}"
  VERBATIM)

add_library(sidelink::sidelink STATIC IMPORTED GLOBAL)
add_dependencies(sidelink::sidelink sidelink-always)
set_target_properties(sidelink::sidelink PROPERTIES
  IMPORTED_LOCATION "${library}"
  INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include")
