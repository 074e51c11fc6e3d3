# What a program that links libtwcore needs, in this build and in the installed package.
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_library(TWCORE_HWLOC_LIBRARY hwloc REQUIRED)
set(TWCORE_DEBIAN_DEPENDENCIES libfmt-dev libhwloc-dev)  # the same, for the .deb
