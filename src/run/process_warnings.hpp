#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <utility>

#include <twcore/core/report.hpp>
#include <twcore/detail/process_hooks.hpp>

#include "cluster/communicator.hpp"

namespace twcore {

// Warns, after a run, of processes that are left waiting for ever and of leases that were dropped
// at once. The text is the same on any number of ranks.
class ProcessWarnings final : public detail::ProcessSurvey {
 public:
  ProcessWarnings(StopReason reason, bool is_checked)
      : has_no_events_(reason == StopReason::kNoEvents), is_checked_(is_checked) {}

  // If not, there is no need to survey the LPs.
  bool IsWanted() const { return has_no_events_ || is_checked_; }

  // For Model::survey.
  detail::ProcessSurvey& Of(LpId lp) {
    lp_ = lp;
    return *this;
  }

  // All ranks must call it.
  void AddTo(Report& report, Communicator& communicator) const;

 private:
  // Counts equal texts, and keeps only the first few, by LP.
  class Findings {
   public:
    void Add(LpId lp, std::string text, std::uint64_t count = 1);
    Findings OfAllRanks(Communicator& communicator) const;
    std::uint64_t Count() const { return count_; }
    std::string Text() const;

   private:
    std::map<std::pair<LpId, std::string>, std::uint64_t> first_;
    std::uint64_t count_ = 0;
  };

  bool WantsShortages() const override { return has_no_events_; }
  void NoteShortage(const char* process, const char* function,
                    const detail::Shortage& shortage) override;
  void NoteDiscardedLease(const char* process) override;

  bool has_no_events_;
  bool is_checked_;
  LpId lp_ = 0;
  Findings shortages_;
  Findings discards_;
};

}  // namespace twcore
