# The other way to build the addon, for an MPI that FindMPI knows better than its compiler wrapper does:
#   npx cmake-js compile --out build/cmake --CDMPI_C_COMPILER=/opt/mpi/bin/mpicc
# MPI_HOME, MPIEXEC_EXECUTABLE and NODE_INCLUDE_DIR can be set in the same way.
# The addon lands where the loader looks for it. See docs/recipes/install.md.
cmake_minimum_required(VERSION 3.18)
project(napmpi LANGUAGES C CXX)

find_package(MPI 3.0 REQUIRED COMPONENTS C)
find_program(NODE_EXECUTABLE node REQUIRED)

function(ask_node variable expression)
  execute_process(
    COMMAND "${NODE_EXECUTABLE}" -p "${expression}"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE
    RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "The package is incomplete; run npm install in ${CMAKE_CURRENT_SOURCE_DIR}")
  endif()
  set(${variable} "${answer}" PARENT_SCOPE)
endfunction()

ask_node(addon_api_dir "path.dirname(require.resolve('node-addon-api'))")
ask_node(node_dir "require('./dist/install/node-headers.js').localNodeDir() ?? ''")
# The headers that cmake-js brings cover Node-API alone, and native/bridge/pin.cc needs one of V8's.
find_path(NODE_INCLUDE_DIR v8-array-buffer.h PATHS "${node_dir}/include/node" NO_DEFAULT_PATH)
if(NOT NODE_INCLUDE_DIR)
  message(FATAL_ERROR "Node's headers are not beside Node; set NODE_INCLUDE_DIR to their include/node")
endif()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS native/*.cc)
list(FILTER sources EXCLUDE REGEX "native/loader/")
add_library(napmpi MODULE ${sources})
set_target_properties(napmpi PROPERTIES
  PREFIX "" SUFFIX ".node" CXX_STANDARD 20 CXX_STANDARD_REQUIRED ON CXX_VISIBILITY_PRESET hidden)
target_include_directories(napmpi PRIVATE native "${NODE_INCLUDE_DIR}" "${addon_api_dir}")
target_compile_definitions(napmpi PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NAPI_HAS_THREADS=0 OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(napmpi PRIVATE -O3 -fno-fast-math -fno-trapping-math -pthread)
target_link_libraries(napmpi PRIVATE MPI::MPI_C -pthread ${CMAKE_DL_LIBS})
target_link_options(napmpi PRIVATE "$<IF:$<PLATFORM_ID:Darwin>,LINKER:-undefined$<COMMA>dynamic_lookup,LINKER:-z$<COMMA>now$<COMMA>-z$<COMMA>initfirst>")

add_custom_target(adopt ALL
  COMMAND "${NODE_EXECUTABLE}" "${CMAKE_CURRENT_SOURCE_DIR}/scripts/adopt-addon.js"
          "$<TARGET_FILE:napmpi>" "${MPI_C_COMPILER}" "${MPIEXEC_EXECUTABLE}"
  VERBATIM)
add_dependencies(adopt napmpi)
