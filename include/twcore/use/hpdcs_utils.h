/* Some USE models include this, but take nothing from it that the main header lacks. */
#include <twcore/use/ROOT-Sim.h>
