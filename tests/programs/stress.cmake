target_link_libraries(twcore-stress PRIVATE cereal::cereal)
# This saves compile time. The random model's own file keeps the build's level.
set_source_files_properties(programs/stress.cpp PROPERTIES COMPILE_OPTIONS -Og)
if(TARGET mpi-host)
  target_compile_definitions(twcore-stress PRIVATE TWCORE_STRESS_HAS_MPI)
  target_link_libraries(twcore-stress PRIVATE MPI::MPI_C)
endif()
