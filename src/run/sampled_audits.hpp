#pragma once

#include <optional>

#include "audit/audit_schedule.hpp"
#include "engine/engine.hpp"
#include "settings/run_config.hpp"

namespace twcore {

// The audits of an ordinary run, as Config::audit asks for them. All ranks take them together.
class SampledAudits {
 public:
  // Throws ConfigError if a finding is to be an error, and no audit can run.
  SampledAudits(const RunConfig& config, const detail::Model& model, LpStore& store,
                Communicator& ranks);

  // At the start of a run. It may take an audit, as TakeIfDue does. `next` is the next event's
  // time.
  void StartRun(double seconds, Time next, Time end);

  // When the engine should stop for the next audit: Goal::pause_at, and a horizon. `seconds` is how
  // long the simulation has run.
  Ticks PauseAt(double seconds) const;
  Time Horizon() const { return horizon_; }

  // While the engine is stopped. It prints a finding as a warning, or throws it as a ModelError.
  void TakeIfDue(double seconds, Time now, Time next, Time end);

  void AddTo(Report& report) const;
  std::optional<std::string> PrintedWarning() const { return has_found_ ? warning_ : std::nullopt; }

 private:
  template <class Failure>
  void GiveUp(const std::string& why);

  LpStore& store_;
  Communicator& ranks_;
  bool is_strict_;
  bool is_asked_for_;
  bool is_on_;
  bool has_audited_ = false;
  bool has_found_ = false;
  Auditor auditor_;
  AuditSchedule schedule_;
  Time horizon_ = kNever;
  std::optional<std::string> warning_;
  std::uint64_t events_ = 0;
  double seconds_ = 0;
};

}  // namespace twcore
