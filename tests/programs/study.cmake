twcore_add_model(study SOURCES programs/study.cpp)
target_compile_options(study PRIVATE -O1)
target_link_libraries(study PRIVATE cereal::cereal)
twcore_add_model(hooks SOURCES programs/hooks.cpp)
target_compile_options(hooks PRIVATE -O0 -w)  # hooks_test.py looks at its warnings
