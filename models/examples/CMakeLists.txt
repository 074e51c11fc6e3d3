twcore_add_model(example-stations SOURCES stations.cpp)
twcore_add_model(example-relay API c SOURCES relay.c)
twcore_add_model(example-queues SOURCES queues.cpp)
twcore_add_model(example-replications SOURCES replications.cpp)
