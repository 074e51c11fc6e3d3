#include <twcore/detail/abi.hpp>

void TWCORE_CONTAINER_ABI() {}
void TWCORE_STRING_ABI() {}
