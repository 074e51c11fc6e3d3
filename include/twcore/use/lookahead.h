/* USE's models add this to their delays. twcore needs no lookahead. */
#ifndef LOOKAHEAD
#define LOOKAHEAD 0.0
#endif
