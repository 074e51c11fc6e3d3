// The main of a C model. It is alone in its archive, so a model with its own main leaves it out.
#include <twcore/twcore.h>

#pragma weak OnGVT
#pragma weak OnSnapshot

int main(int argc, char** argv) { return twcore_main(argc, argv, ProcessEvent, OnGVT, OnSnapshot); }
