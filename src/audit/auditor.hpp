#pragma once

#include <functional>
#include <optional>

#include "audit/finding.hpp"
#include "events/partition.hpp"
#include "events/pending_set.hpp"
#include "lp/lp_record.hpp"

namespace twcore {

// Finds events that leave a change outside their LP. It copies the process, and there runs the
// next events in order in a Sandbox. So it needs no probes, sees into shared libraries, is not
// misled by the host's other threads, and leaves the real run as it was.
class Auditor {
 public:
  using ForEachPendingSet = std::function<void(const std::function<void(PendingSet&)>&)>;

  struct Limits {
    Time horizon = kNever;
    std::uint64_t events;
    std::size_t events_taken;  // from each pending set; the audit ends where the rest begin
    double seconds;            // of CPU time for the events; it ends soon after this
    double most_seconds;       // it ends in the middle of an event here
  };

  struct Result {
    bool is_available = false;
    std::uint64_t lawful_events = 0;  // before the finding, or the end
    std::optional<Finding> finding;
    const char* input = nullptr;  // the last clock or source of entropy that an event read
  };

  Auditor(const detail::Model& model, LpId lps, const Partition& partition, LpArray records,
          ForEachPendingSet pending);

  // Null, or the end of a sentence that starts "no audit can run". An audit may find other causes.
  static const char* WhyImpossible();

  // While all LPs are committed to one point. `first` may be null, or an event that is no longer in
  // its pending set. An event that fails ends the audit, and does not count.
  Result Audit(const Limits& limits, const Event* first);

  std::string Describe(const Finding& finding) const {
    return DescribeFinding(finding, model_, library_blocks_);
  }

  // As the thread's watcher, it lets Describe name the library that allocated a block.
  OutsideWatcher& Watcher() { return library_blocks_; }

 private:
  class Trial;

  Result AuditOnce(const Limits& limits, const Event* first) const;
  bool LearnLawful(std::uintptr_t address);

  const detail::Model& model_;
  LpId lps_;
  const Partition& partition_;
  LpArray records_;
  ForEachPendingSet pending_;
  std::vector<AddressRange> lawful_;
  LibraryBlocks library_blocks_;
};

}  // namespace twcore
