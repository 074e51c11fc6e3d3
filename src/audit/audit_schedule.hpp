#pragma once

#include "audit/auditor.hpp"

namespace twcore {

// When an ordinary run audits a sample of its events, and how many. Times are the seconds that the
// simulation has spent running.
class AuditSchedule {
 public:
  // With `is_asked_for`, it always starts with an audit.
  explicit AuditSchedule(bool is_asked_for);

  double DueAt() const { return due_at_; }

  // A simulated time at which the next is due however little has run, since the run may be over
  // before DueAt. It is kNever if there is none.
  Time LatestTime(Time next_event, Time end, std::size_t pending) const;

  Auditor::Limits LimitsUntil(Time horizon) const;
  void NoteAudit(const Auditor::Result& result, double took);

 private:
  bool is_early_;  // the next is the first, and comes before it is paid for
  double due_at_;
  double spent_ = 0;
  double spare_seconds_ = 0.03;  // for setting up, and for the last event
  unsigned audits_ = 0;
};

}  // namespace twcore
