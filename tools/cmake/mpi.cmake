# Finds MPI. Given a compiler wrapper, FindMPI still takes the first mpiexec on the PATH, which may
# belong to another MPI. So this looks beside the wrapper: mpicc.mpich leads to mpiexec.mpich.
if(MPI_C_COMPILER AND NOT MPIEXEC_EXECUTABLE)
  find_program(wrapper ${MPI_C_COMPILER} NO_CACHE)
  cmake_path(GET wrapper PARENT_PATH folder)
  cmake_path(GET wrapper FILENAME name)
  if(name MATCHES "^mpicc(.*)")
    find_program(MPIEXEC_EXECUTABLE mpiexec${CMAKE_MATCH_1} PATHS ${folder} NO_DEFAULT_PATH)
  endif()
endif()
find_package(MPI COMPONENTS C)
