#pragma once

#include <optional>
#include <string>
#include <vector>

#include "platform/files/file_lock.hpp"
#include "run/run.hpp"
#include "saving/description.hpp"

namespace twcore {

// Saves and loads one simulation, when the host calls for that or its settings do, and keeps the
// warnings. Its calls are for all ranks together.
class Saver {
 public:
  // It loads Config::resume, and has the run keep to Config::save_period. `options` are the model's
  // own, as `name = value` lines. It keeps `lock` on the file of Config::save.
  Saver(Run& run, const Config& config, Communicator& ranks, std::string options, FileLock& lock);
  Saver(Saver&&) = delete;

  // Throws OutputError with `report`.
  void Save(const std::string& path, const Report& report);

  // Throws ConfigError, and leaves the run as it was.
  void Load(const std::string& path);

  // The warnings since the last load. Some were also printed at once, because a run may be long.
  const std::vector<std::string>& Warnings() const { return warnings_; }
  const std::vector<std::string>& Printed() const { return printed_; }

 private:
  const Description& Own();
  void Resume();
  void SaveAndGoOn();

  // In save.cpp. Throws Error, and then leaves the old file.
  void Write(const std::string& path, bool prints);

  // In load.cpp. Returns the warnings, or throws ConfigError. The run is then as it was, except
  // that one which `resumes` cannot go on.
  std::vector<std::string> Read(const std::string& path, bool resumes);

  void Warn(const std::string& warning, bool prints);

  Run& run_;
  const Config& config_;
  Communicator& ranks_;
  std::string options_;
  FileLock& lock_;
  std::optional<Description> own_;
  std::vector<std::string> warnings_;
  std::vector<std::string> printed_;
};

}  // namespace twcore
