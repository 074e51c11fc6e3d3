#include "lp/trace_filter.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <string_view>

#include <twcore/core/error.hpp>

namespace twcore {
namespace {

// One number in `item`, which is a part of trace-lps between commas.
LpId ParseTracedLp(std::string_view text, std::string_view item, LpId lps) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  text = text.substr(0, text.find_last_not_of(' ') + 1);
  LpId lp = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), lp);
  if (error == std::errc::invalid_argument || end != text.data() + text.size()) {
    throw ConfigError(fmt::format(
        "trace-lps must be numbers and ranges between commas, such as 3,10-19, not '{}'", item));
  }
  if (error != std::errc() || lp >= lps) {
    throw ConfigError(fmt::format("trace-lps names LP {}, but the LPs are 0 to {}", text, lps - 1));
  }
  return lp;
}

std::vector<std::pair<LpId, LpId>> ParseTracedLps(std::string_view list, LpId lps) {
  if (list.empty()) return {{0, lps - 1}};
  std::vector<std::pair<LpId, LpId>> ranges;
  for (std::size_t start = 0; start <= list.size();) {
    const std::string_view item = list.substr(start, list.find(',', start) - start);
    const std::size_t dash = item.find('-');
    const LpId first = ParseTracedLp(item.substr(0, dash), item, lps);
    const LpId last =
        dash == std::string_view::npos ? first : ParseTracedLp(item.substr(dash + 1), item, lps);
    if (last < first) {
      throw ConfigError(fmt::format("trace-lps has the range {}, which runs backwards", item));
    }
    ranges.emplace_back(first, last);
    start += item.size() + 1;
  }
  return ranges;
}

}  // namespace

TraceFilter::TraceFilter(const Config& config)
    : from_(config.trace_from), until_(config.trace_until) {
  const bool is_limited = !config.trace_lps.Get().empty() || from_ != 0 || until_ != kNever;
  if (is_limited && config.trace.Get().empty()) {
    throw ConfigError("trace-lps, trace-from and trace-until need a file: set trace too");
  }
  if (until_ <= from_) {
    throw ConfigError(
        fmt::format("trace-until must be later than trace-from, {}, not {}", from_, until_));
  }
  std::vector<Range> ranges = ParseTracedLps(config.trace_lps.Get(), config.lps);
  std::sort(ranges.begin(), ranges.end());
  for (const Range& range : ranges) {
    if (lps_.empty() || lps_.back().second < range.first) lps_.push_back(range);
    lps_.back().second = std::max(lps_.back().second, range.second);
  }
}

bool TraceFilter::Takes(LpId lp, Time time) const {
  if (time < from_ || time >= until_) return false;
  const auto range = std::ranges::lower_bound(lps_, lp, {}, &Range::second);
  return range != lps_.end() && range->first <= lp;
}

}  // namespace twcore
