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
  Auditor::Limits LimitsUntil(Time horizon) const;

  // After an audit that ended at `now`.
  void NoteAudit(const Auditor::Result& result, double took, double now);

  void Stop() { due_at_ = kNever; }

 private:
  double due_at_;
  double spent_ = 0;
  double most_seconds_;
  unsigned audits_ = 0;
};

}  // namespace twcore
