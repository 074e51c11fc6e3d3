#include <fmt/format.h>

#include <iterator>
#include <map>

#include <twcore/detail/process_hooks.hpp>
#include "modelling/type_name.hpp"
#include "platform/files/bytes.hpp"
#include "run/reporting.hpp"

namespace twcore {
namespace {

// How many different findings a warning spells out. More would bury the first.
constexpr std::size_t kMostFindings = 8;

std::string DescribeShortage(const detail::Shortage& shortage) {
  if (shortage.kind != detail::Shortage::kUnits) {
    const bool gets = shortage.kind == detail::Shortage::kToGet;
    return fmt::format(
        "to {} {:g} {} a Level that holds {:g}{}", gets ? "get" : "put", shortage.wanted,
        gets ? "from" : "into", shortage.used,
        shortage.capacity == kNever ? "" : fmt::format(" of {:g}", shortage.capacity));
  }
  return fmt::format(
      "for {:.0f} {} of a Resource ({:.0f} of {:.0f} in use{})", shortage.wanted,
      shortage.wanted == 1 ? "unit" : "units", shortage.used, shortage.capacity,
      shortage.holder == nullptr ? "" : fmt::format(", last by {}", ProcessName(shortage.holder)));
}

// Counts equal texts, and keeps only the first few, by LP.
class ProcessFindings {
 public:
  void Add(LpId lp, std::string text, std::uint64_t count = 1) {
    count_ += count;
    first_[{lp, std::move(text)}] += count;
    if (first_.size() > kMostFindings) first_.erase(std::prev(first_.end()));
  }

  // Empty if no rank has any.
  std::string TextOfAll(Communicator& ranks) const {
    std::string own;
    ByteWriter out(own);
    for (const auto& [finding, count] : first_) {
      out.Put(finding.first);
      out.Put(count);
      out.PutText(finding.second);
    }
    ProcessFindings all;
    for (const std::string& part : ranks.AllGatherBytes(own)) {
      for (ByteReader in(part); !in.Rest().empty();) {
        const auto lp = in.Get<LpId>();
        const auto count = in.Get<std::uint64_t>();
        all.Add(lp, in.GetText(), count);
      }
    }
    std::uint64_t others = 0;
    for (const std::uint64_t count : ranks.AllGather(count_)) others += count;
    std::string text;
    for (const auto& [finding, count] : all.first_) {
      text +=
          fmt::format("{}in LP {}, {}", text.empty() ? "" : "; ", finding.first, finding.second);
      if (count > 1) text += fmt::format(", {} times", count);
      others -= count;
    }
    return others == 0 ? text : fmt::format("{}; and {} more", text, others);
  }

 private:
  std::map<std::pair<LpId, std::string>, std::uint64_t> first_;
  std::uint64_t count_ = 0;
};

struct Survey final : detail::ProcessSurvey {
  bool WantsShortages() const override { return has_no_events; }

  void NoteShortage(const char* process, const char* function,
                    const detail::Shortage& shortage) override {
    const std::string place =
        function == nullptr ? "" : fmt::format("in {} ", ProcessName(function));
    shortages.Add(
        lp, fmt::format("{} waits {}{}", ProcessName(process), place, DescribeShortage(shortage)));
  }

  void NoteDiscardedLease(const char* process) override {
    if (is_checked) discards.Add(lp, std::string(ProcessName(process)));
  }

  bool has_no_events = false;
  bool is_checked = false;
  LpId lp = 0;
  ProcessFindings shortages;
  ProcessFindings discards;
};

}  // namespace

void WarnOfProcesses(Report& report, const detail::Model& model, const LpStore& store,
                     Communicator& ranks) {
  Survey survey;
  survey.has_no_events = report.reason == StopReason::kNoEvents;
  survey.is_checked = store.GetChecker() != nullptr;
  if (model.survey == nullptr || !(survey.has_no_events || survey.is_checked)) return;
  for (const LocalLp lp : store.GetPartition().All()) {
    survey.lp = store.GetPartition().IdOf(lp);
    model.survey(store.RootOf(lp), survey);
  }
  if (const std::string all = survey.shortages.TextOfAll(ranks); !all.empty()) {
    report.warnings.push_back("no events are left, but processes still wait: " + all);
  }
  if (const std::string all = survey.discards.TextOfAll(ranks); !all.empty()) {
    report.warnings.push_back(
        "a process discarded the Lease that it had waited for, which gave the unit straight back; "
        "keep it, as in `const auto lease = co_await resource.Acquire();`: " +
        all);
  }
}

}  // namespace twcore
