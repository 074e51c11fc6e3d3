// The compiled core behind Simulation and the C APIs. Not for use by models.
#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include <twcore/config.hpp>
#include <twcore/detail/model.hpp>
#include <twcore/report.hpp>

namespace twcore::detail {

// Simulation documents these calls.
class Runtime {
 public:
  Runtime(const Config& config, const Model& model);
  ~Runtime();
  Runtime(Runtime&&) noexcept;
  Runtime& operator=(Runtime&&) = delete;

  Report Run(Time end);
  Report Run() { return Run(Settings().end); }
  void RequestStop() noexcept;
  void RequestSnapshot();
  void OnSnapshot(SnapshotCallback callback);
  void OnOutput(std::function<void(std::string_view)> callback);
  void OnProgress(std::function<void(const Progress&)> callback);
  const Config& Settings() const;
  const void* Total() const;
  const void* State(LpId lp) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace twcore::detail
