#include "checkpoint_modes/pages/page_watch.hpp"

#include <algorithm>

#include <twcore/core/error.hpp>

namespace twcore {
namespace {

// A partition hides which of its pages are written, so each cycle starts by tracking single pages.
// More learning gives better partitions, but leaves fewer intervals to use them.
constexpr std::uint32_t kLearningIntervals = 4;
constexpr std::uint32_t kCycleIntervals = 64;

}  // namespace

PageWatch::~PageWatch() {
  try {
    Release();
  } catch (const Error&) {
    // The pages are about to be unmapped.
  }
}

bool PageWatch::Harvest(bool buddy) {
  const bool was_armed = !extents_.empty() && extents_.front()->armed;
  AddNewAreas();
  if (!buddy || age_ == kCycleIntervals) {
    for (const auto& extent : extents_) std::ranges::fill(extent->orders, 0);
    age_ = 0;
  }
  if (!tracker_.Harvest(extents_)) {
    Release();
    return false;
  }
  if (buddy) Learn(was_armed);
  return true;
}

void PageWatch::Learn(bool observed) {
  if (age_ == 0 || age_ > kLearningIntervals) {
    ++age_;
  } else if (observed) {
    for (const auto& extent : extents_) {
      extent->tree.Observe(extent->dirty);
      if (age_ == kLearningIntervals) extent->orders = extent->tree.Partition(costs_);
    }
    ++age_;
  }
}

void PageWatch::AddNewAreas() {
  std::byte* start = nullptr;
  std::byte* end = nullptr;
  const auto close = [&] {
    const std::span whole = SystemPagesIn({start, end});
    if (!whole.empty()) {
      extents_.push_back(std::make_unique<Extent>(whole.data(), whole.size() / SystemPageBytes()));
    }
    std::byte* const whole_end = whole.data() + whole.size();
    if (start != whole.data()) edges_.emplace_back(start, whole.data());
    if (whole_end != end) edges_.emplace_back(whole_end, end);
  };
  areas_ = arena_.ForEachArea(areas_, [&](std::byte* base, std::size_t bytes, bool has_own_pages) {
    if (!has_own_pages) return;
    if (base != end || Segment::Of(base) != Segment::Of(start)) {
      close();
      start = base;
    }
    end = base + RoundUp(bytes, kPageBytes);
  });
  close();
}

void PageWatch::Release() {
  for (const auto& extent : extents_) tracker_.Release(*extent);
}

}  // namespace twcore
