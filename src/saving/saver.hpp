#pragma once

#include <optional>
#include <string>
#include <vector>

#include "saving/contents.hpp"

namespace twcore {

// Saves a run to a file, and loads it again. Its calls are for all ranks together.
class Saver {
 public:
  // `options` are the model's own, as `name = value` lines.
  Saver(Run& run, const Config& config, Communicator& ranks, std::string options)
      : run_(run), config_(config), ranks_(ranks), options_(std::move(options)) {}

  // Returns warnings. Throws Error, and leaves the old file.
  std::vector<std::string> Save(const std::string& path);

  struct Loaded {
    std::vector<std::string> warnings;
    bool has_same_options;
  };

  // Throws ConfigError. If `must_survive`, the run is then as it was; else it cannot go on.
  Loaded Load(const std::string& path, bool must_survive);

 private:
  const Description& Own();
  std::array<OutputFile*, Contents::kOutputNames.size()> Outputs() const;  // each may be null
  void SyncOutputs(Contents& contents) const;
  std::string WriteLps(const FileDescriptor& file, std::uint64_t& offset, std::vector<Part>& parts);
  void ReadLps(const FileDescriptor& file, const Contents& contents,
               std::span<const std::uint32_t> types) const;
  std::vector<std::string> PlanOutputs(Contents& contents) const;

  Run& run_;
  const Config& config_;
  Communicator& ranks_;
  std::string options_;
  std::optional<Description> own_;
};

}  // namespace twcore
