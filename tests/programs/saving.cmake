twcore_add_model(saved-orders SOURCES programs/saved_orders.cpp)
target_link_libraries(saved-orders PRIVATE cereal::cereal)
target_compile_options(saved-orders PRIVATE -O0)  # saves compile time

add_library(failing-files MODULE programs/failing_files.c)
target_compile_definitions(failing-files PRIVATE _GNU_SOURCE)
target_link_libraries(failing-files PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(failing-files PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
