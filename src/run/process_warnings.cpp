#include "run/process_warnings.hpp"

#include <fmt/format.h>

#include <iterator>
#include <sstream>

#include "lp/process_hooks.hpp"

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

}  // namespace

void ProcessWarnings::Findings::Add(LpId lp, std::string text, std::uint64_t count) {
  count_ += count;
  first_[{lp, std::move(text)}] += count;
  if (first_.size() > kMostFindings) first_.erase(std::prev(first_.end()));
}

ProcessWarnings::Findings ProcessWarnings::Findings::OfAllRanks(Communicator& communicator) const {
  std::string own;
  for (const auto& [finding, count] : first_) {
    own += fmt::format("{} {} {}\n", finding.first, count, finding.second);
  }
  Findings all;
  for (const std::string& part : communicator.AllGatherBytes(own)) {
    std::istringstream lines(part);
    lines.imbue(std::locale::classic());
    LpId lp = 0;
    std::uint64_t count = 0;
    for (std::string text; std::getline(lines >> lp >> count >> std::ws, text);) {
      all.Add(lp, text, count);
    }
  }
  all.count_ = 0;
  for (const std::uint64_t count : communicator.AllGather(count_)) all.count_ += count;
  return all;
}

std::string ProcessWarnings::Findings::Text() const {
  std::string text;
  std::uint64_t others = count_;
  for (const auto& [finding, count] : first_) {
    text += fmt::format("{}in LP {}, {}", text.empty() ? "" : "; ", finding.first, finding.second);
    if (count > 1) text += fmt::format(", {} times", count);
    others -= count;
  }
  return others == 0 ? text : fmt::format("{}; and {} more", text, others);
}

void ProcessWarnings::NoteShortage(const char* process, const char* function,
                                   const detail::Shortage& shortage) {
  const std::string place = function == nullptr ? "" : fmt::format("in {} ", ProcessName(function));
  shortages_.Add(
      lp_, fmt::format("{} waits {}{}", ProcessName(process), place, DescribeShortage(shortage)));
}

void ProcessWarnings::NoteDiscardedLease(const char* process) {
  if (is_checked_) discards_.Add(lp_, std::string(ProcessName(process)));
}

void ProcessWarnings::AddTo(Report& report, Communicator& communicator) const {
  if (const Findings all = shortages_.OfAllRanks(communicator); all.Count() != 0) {
    report.warnings.push_back("no events are left, but processes still wait: " + all.Text());
  }
  if (const Findings all = discards_.OfAllRanks(communicator); all.Count() != 0) {
    report.warnings.push_back(
        "a process discarded the Lease that it had waited for, which gave the unit straight back; "
        "keep it, as in `const auto lease = co_await resource.Acquire();`: " +
        all.Text());
  }
}

}  // namespace twcore
