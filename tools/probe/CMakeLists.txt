add_executable(twcore-probe main.cpp assembly.cpp branches.cpp calls.cpp command.cpp
                            function_list.cpp probed_copy.cpp stores.cpp symbols.cpp)
set_target_properties(twcore-probe PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_features(twcore-probe PRIVATE cxx_std_20)
# A compiler launcher must be a plain path, so this one has no folder per configuration.
set_target_properties(twcore-probe PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY $<1:${CMAKE_CURRENT_BINARY_DIR}>)
set_property(GLOBAL PROPERTY TWCORE_PROBE ${CMAKE_CURRENT_BINARY_DIR}/twcore-probe)
