#pragma once

#include <cstdint>
#include <exception>
#include <string>

#include <twcore/core/types.hpp>

#include "platform/files/bytes.hpp"

namespace twcore {

// An exception as plain values, so that it can cross to another rank or process. It comes back as a
// ModelError or a ConfigError if it was one, and else as an Error.
struct PortableException {
  enum Kind : std::uint8_t { kModel, kConfig, kOther };

  static PortableException Of(const std::exception_ptr& exception);
  std::exception_ptr ToException() const;

  void Pack(ByteWriter& out) const;
  static PortableException Unpack(ByteReader& in);

  Kind kind;
  std::string cause;
  LpId lp = 0;  // the rest is a ModelError's
  Time time = 0;
  std::string backtrace = {};
};

}  // namespace twcore
