// The compiled core behind Simulation and the C APIs. Not for use by models.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <twcore/core/bookmark.hpp>
#include <twcore/core/config.hpp>
#include <twcore/core/report.hpp>
#include <twcore/detail/model.hpp>
#include <twcore/statistics/replications.hpp>
#include <twcore/statistics/row.hpp>

namespace twcore::detail {

// A whole program spreads over the ranks that mpirun started. An embedded simulation does not.
struct Launch {
  bool joins = false;
  std::string options = {};  // the model's own, as `name = value` lines, which all ranks must share
  bool has_lps_flag = false;       // the user has given the count of LPs
  bool has_private_files = false;  // no other run knows of them, so their locks do not matter
};

// Simulation documents these calls.
class Runtime {
 public:
  Runtime(const Config& config, const Model& model, const Launch& launch);
  ~Runtime();
  Runtime(Runtime&&) noexcept;
  Runtime& operator=(Runtime&&) = delete;

  Report Run(Time end);
  Report Run() { return Run(Settings().end); }
  void RequestStop() noexcept;
  void RequestSnapshot();
  void OnSnapshot(SnapshotCallback callback);
  void OnOutput(std::function<void(std::string_view)> callback);
  void OnRow(std::function<void(const Row&)> callback);
  void OnProgress(std::function<void(const Progress&)> callback);
  const Config& Settings() const;
  void Total(void* total) const;
  Results FinalResults(const Report& report);  // of a run on one rank, for an Estimate
  void HoldStats();  // leaves Config::stats to the next call, which has the model's results too
  void WriteStats(const Report& report, const Results& results);
  int Rank() const;
  bool IsLocal(LpId lp) const;
  const void* State(LpId lp) const;
  Time Now() const;

  using Change = std::function<void(Context& sim, void* state)>;
  void Edit(LpId lp, const Change& change);
  void Inject(LpId lp, Time when, const Change& schedule);
  Bookmark Mark();
  void Rewind(const Bookmark& bookmark, std::optional<std::uint64_t> seed);
  void Save(const std::string& path);
  std::vector<std::string> Load(const std::string& path);
  std::vector<std::string> PrintedWarnings() const;  // of audits, Config::save and Config::resume

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace twcore::detail
