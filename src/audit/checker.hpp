#pragma once

#include <twcore/core/report.hpp>

#include "audit/auditor.hpp"
#include "audit/repeater.hpp"
#include "audit/serialize_check.hpp"

namespace twcore {

// Holds a model to the rules, for --check. The Auditor looks ahead for an event that changes
// something outside its LP, and the Repeater tries a rollback of each.
class Checker {
 public:
  Checker(const detail::Model& model, const Partition& partition, LpArray lps, Executor& executor,
          BlockPool& pool, PendingSet& pending, SerializeCheck* serialize_check);

  // As Executor::Construct.
  void Construct(LocalLp lp, std::uint64_t seed);

  // As Executor::Execute, for the first pending event. One that breaks a rule fails with the
  // reason.
  bool Execute(LpRecord& lp, const Event& event);

  // Throws ModelError if the LP has changed since its own last event.
  void RequireUntouched(LocalLp lp, Time now);

  void NoteEdit(LocalLp lp) { repeater_.Note(partition_.IdOf(lp), lps_[lp]); }

  // The host may now change what handlers read, so what has been audited ahead no longer holds.
  void EndRun();

  void Describe(Report& report) const;

 private:
  std::optional<std::string> AuditAhead(const Event& event);
  std::string Explain(Repeater::Fault fault, const Event& event);

  const Partition& partition_;
  LpArray lps_;
  Executor& executor_;
  Auditor auditor_;
  Repeater repeater_;
  SerializeCheck* serialize_check_;  // null if the model cannot be saved
  std::uint64_t window_;             // the most events for the next audit
  std::uint64_t ahead_ = 0;          // events until it is due
  std::uint64_t to_skip_ = 1;        // events, if the next audit cannot run any
  std::uint64_t audited_ = 0;
  std::uint64_t skipped_ = 0;
  bool is_skipping_ = false;
};

}  // namespace twcore
