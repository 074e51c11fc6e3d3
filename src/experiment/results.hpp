// How a run has ended, as bytes that cross to another process.
#pragma once

#include <exception>
#include <string>

#include <twcore/statistics/replications.hpp>

#include "platform/files/bytes.hpp"

namespace twcore {

void PackResults(const Results& results, ByteWriter& out);
Results UnpackResults(ByteReader& in);

// It comes back as a ModelError or a ConfigError if it was one, and else as an Error.
void PackFailure(const std::exception_ptr& failure, ByteWriter& out);
std::exception_ptr UnpackFailure(ByteReader& in);

// The exception that is being handled. One of twcore's own gets `label` added to its text.
std::exception_ptr Labelled(const std::string& label);

}  // namespace twcore
