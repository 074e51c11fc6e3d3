# What a program that links libtwcore needs, in this build and in the installed package.
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_library(TWCORE_HWLOC_LIBRARY hwloc REQUIRED)
find_library(TWCORE_NUMA_LIBRARY numa REQUIRED)
find_library(TWCORE_BOOST_CONTEXT_LIBRARY boost_context REQUIRED)
# The same, for the .deb.
set(TWCORE_DEBIAN_DEPENDENCIES libfmt-dev libhwloc-dev libnuma-dev libboost-context-dev)
