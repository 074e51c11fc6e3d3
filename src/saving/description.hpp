// What a saved run says of its model and its options, so that another program can tell whether the
// file is for it.
#pragma once

#include <map>
#include <string>
#include <vector>

#include <twcore/core/config.hpp>
#include <twcore/detail/model.hpp>

#include "platform/files/bytes.hpp"

namespace twcore {

// Throws ConfigError if the model cannot be saved.
void RequireSaving(const detail::Model& model);

struct Description {
  struct EventKind {
    std::string name;
    std::uint64_t plain_bytes;  // 0 if the model's own code saves it
  };

  // `options` are the model's own, as `name = value` lines.
  static Description Of(const detail::Model& model, Config config, const std::string& options);

  void Write(ByteWriter& out) const;
  static Description Read(ByteReader& in);

  // For each of the event types of `saved`, its index here. Throws std::runtime_error with the
  // cause if that run cannot go on in this program.
  std::vector<std::uint32_t> RequireFits(const Description& saved) const;

  // A line for each option that has another value in `saved`.
  std::vector<std::string> Differences(const Description& saved) const;

  std::string model;
  std::uint64_t lps = 0;
  std::uint32_t classes = 0;  // a checksum of which LPs of a network have which class
  std::vector<EventKind> events;
  std::map<std::string, std::string> options;
};

}  // namespace twcore
