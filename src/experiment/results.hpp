// The results of a run, as bytes that cross to another process.
#pragma once

#include <twcore/statistics/replications.hpp>

#include "platform/files/bytes.hpp"

namespace twcore {

void PackResults(const Results& results, ByteWriter& out);
Results UnpackResults(ByteReader& in);

}  // namespace twcore
