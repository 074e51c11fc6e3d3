twcore_add_model(example-queues SOURCES queues.cpp)
twcore_add_model(example-replications SOURCES replications.cpp)
