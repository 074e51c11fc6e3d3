twcore_add_model(process-shapes SOURCES programs/process_shapes.cpp)
target_compile_options(process-shapes PRIVATE -O1)  # saves compile time
