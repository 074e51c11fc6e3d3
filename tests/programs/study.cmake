twcore_add_model(study SOURCES programs/study.cpp)
target_compile_options(study PRIVATE -O1)
target_link_libraries(study PRIVATE cereal::cereal)
