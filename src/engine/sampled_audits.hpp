#pragma once

#include <optional>

#include "audit/audit_schedule.hpp"
#include "engine/engine.hpp"

namespace twcore {

inline constexpr const char* kAuditFailed = "audit failed: ";

// The audits of an ordinary run, as Config::audit asks for them. All ranks take them together.
class SampledAudits {
 public:
  SampledAudits(const Config& config, const detail::Model& model, const Partition& partition,
                Engine& engine, Communicator& ranks);

  // `seconds` is how long the simulation has run. Returns Goal::pause_at for the next audit.
  Ticks PauseAt(double seconds) const;

  // While the engine is stopped. It prints a finding as a warning, or throws it as a ModelError.
  void TakeIfDue(double seconds, Time horizon);

  void AddTo(Report& report) const;

 private:
  Engine& engine_;
  Communicator& ranks_;
  bool is_strict_;
  bool is_on_;
  Auditor auditor_;
  AuditSchedule schedule_;
  std::optional<std::string> warning_;
  std::uint64_t events_ = 0;
  double seconds_ = 0;
};

}  // namespace twcore
