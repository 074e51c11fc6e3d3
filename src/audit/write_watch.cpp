#include "audit/write_watch.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <string>

#include "platform/signals/signals.hpp"

namespace twcore {
namespace {

// An event that writes to more pages than this ends the audit.
constexpr std::size_t kMostHotPages = 4096;

// Comparing a page for each event costs about a hundredth of a fault. So pages are protected again
// when many are hot, and now and then in case they are no longer written.
constexpr std::size_t kManyHotPages = 32;
constexpr std::uint64_t kEventsPerCooling = 4096;

WriteWatch* active_watch = nullptr;  // for the signal handler

// With no stream, whose locks another thread may have held when the process was copied.
std::string ReadMaps() {
  std::string text;
  const int file = open("/proc/self/maps", O_RDONLY);
  std::array<char, 16384> buffer;
  for (ssize_t count = 0; (count = read(file, buffer.data(), buffer.size())) > 0;) {
    text.append(buffer.data(), static_cast<std::size_t>(count));
  }
  close(file);
  return text;
}

}  // namespace

WriteWatch::WriteWatch() : page_bytes_(static_cast<std::size_t>(getpagesize())) {
  const std::string maps = ReadMaps();
  for (std::size_t line = 0; line < maps.size(); line = maps.find('\n', line) + 1) {
    char* next = nullptr;
    const std::uintptr_t begin = std::strtoull(&maps[line], &next, 16);
    const std::uintptr_t end = std::strtoull(next + 1, &next, 16);
    const std::string_view rights(next + 1, 4);
    if (rights[1] != 'w') continue;
    const int protection = PROT_READ | PROT_WRITE | (rights[2] == 'x' ? PROT_EXEC : 0);
    regions_.push_back({{begin, end}, protection, rights[3] == 's'});
  }
  std::vector<std::uintptr_t> lp_granules;
  for (const Region& region : regions_) {
    const AddressRange range = region.range;
    for (std::uintptr_t granule = range.begin / Segment::kGranule * Segment::kGranule;
         granule < range.end; granule += Segment::kGranule) {
      if (Segment::Of(std::bit_cast<void*>(granule)) != nullptr) lp_granules.push_back(granule);
    }
  }
  for (const std::uintptr_t start : lp_granules) LeaveUnwatched({start, start + Segment::kGranule});
}

void WriteWatch::LeaveUnwatched(AddressRange unwatched) {
  const std::uintptr_t begin = unwatched.begin / page_bytes_ * page_bytes_;
  const std::uintptr_t end = RoundUp(unwatched.end, page_bytes_);
  auto at = std::ranges::upper_bound(regions_, begin, {},
                                     [](const Region& region) { return region.range.end; });
  while (at != regions_.end() && at->range.begin < end) {
    Region before = *at;
    before.range.end = begin;
    at->range.begin = end;
    if (before.range.begin < begin) at = regions_.insert(at, before) + 1;
    at = at->range.end > end ? at + 1 : regions_.erase(at);
  }
}

bool WriteWatch::Start(std::span<const Module> modules, std::uintptr_t model_code) {
  modules_ = modules;
  arrays_.emplace(kMostHotPages * kArrays * page_bytes_, ScratchMemory::kPrivate);
  if (regions_.empty() || arrays_->Data() == nullptr) return false;
  hot_.reserve(kMostHotPages);

  // The kernel writes to the thread's descriptor, and beside its variables. So their pages cannot
  // be protected, and the model's variables there are compared for each event.
  constexpr std::uintptr_t kMargin = 256;
  LeaveUnwatched({pthread_self(), pthread_self() + kPageBytes});
  for (const Module& module : modules) {
    const AddressRange own = module.thread_locals;
    if (own.begin != 0) LeaveUnwatched({own.begin - kMargin, own.end + kMargin});
    if (module.kind != Module::kOther) {
      LeaveUnwatched(module.image);
      continue;
    }
    Allow(LazySlotsOf(module));
    if (!module.path.empty() && !module.image.Holds(model_code)) continue;
    for (std::uintptr_t at = own.begin; at < own.end && hot_.size() < kManyHotPages;
         at += page_bytes_) {
      AddHotPage(std::bit_cast<std::byte*>(at), std::min(own.end - at, page_bytes_), 0, 0);
    }
  }
  always_hot_ = hot_.size();

  active_watch = this;
  struct sigaction action {};
  action.sa_sigaction = OnFault;
  action.sa_flags = SA_SIGINFO | SA_NODEFER;
  sigaction(SIGSEGV, &action, nullptr);
  // The handler must find its functions bound, since binding one writes to protected memory.
  Protect({}, PROT_READ);
  AddHotPage(arrays_->Data(), 0, 0, 0);
  hot_.pop_back();
  for (const Region& region : regions_) Protect(region.range, region.protection & ~PROT_WRITE);
  return true;
}

void WriteWatch::OnFault(int, siginfo_t* info, void* context) {
  if (info->si_code != SEGV_ACCERR) _exit(1);
  active_watch->Unprotect(AddressOf(info->si_addr),
                          InstructionOf(*static_cast<ucontext_t*>(context)));
}

void WriteWatch::Unprotect(std::uintptr_t address, std::uintptr_t writer) {
  const std::uintptr_t begin = address / page_bytes_ * page_bytes_;
  const AddressRange page{begin, begin + page_bytes_};
  auto* const start = std::bit_cast<std::byte*>(begin);
  // A page tracker may have protected the LP's own memory.
  if (Segment::Of(start) != nullptr && Protect(page, PROT_READ | PROT_WRITE)) return;
  const auto region = std::ranges::upper_bound(regions_, address, {},
                                               [](const Region& each) { return each.range.end; });
  const bool is_hot = std::ranges::find(hot_, start, &HotPage::start) != hot_.end();
  if (region == regions_.end() || !region->range.Holds(address) || is_hot ||
      hot_.size() == kMostHotPages) {
    _exit(1);
  }
  AddHotPage(start, page_bytes_, region->protection, writer);
  if (region->is_shared) {  // the real process must not see the write
    if (mmap(start, page_bytes_, region->protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
             0) == MAP_FAILED) {
      _exit(1);
    }
    std::memcpy(start, ArrayOf(hot_.back(), kLast), page_bytes_);
  } else if (!Protect(page, region->protection)) {
    _exit(1);
  }
}

std::byte* WriteWatch::ArrayOf(const HotPage& page, Array array) const {
  const auto index = static_cast<std::size_t>(&page - hot_.data());
  return arrays_->Data() + (index * kArrays + array) * page_bytes_;
}

[[gnu::noinline]] void WriteWatch::AddHotPage(std::byte* start, std::size_t bytes, int protection,
                                              std::uintptr_t writer) {
  const HotPage& page = hot_.emplace_back(HotPage{start, bytes, protection, writer, false});
  std::memmove(ArrayOf(page, kLast), start, bytes);
}

void WriteWatch::Compare(Changes changes) {
  std::atomic_signal_fence(std::memory_order_seq_cst);
  for (HotPage& page : hot_) {
    if (changes == kNewEvent) page.writer = 0, page.has_changed = false;
    std::byte* const last = ArrayOf(page, kLast);
    if (std::memcmp(last, page.start, page.bytes) == 0) continue;
    std::byte* const written = ArrayOf(page, kWritten);
    if (changes != kNewEvent && !std::exchange(page.has_changed, true)) {
      std::memcpy(ArrayOf(page, kInitial), last, page.bytes);
      std::memset(written, 0, page.bytes);
    }
    for (std::size_t at = 0; changes == kByModel && at < page.bytes; ++at) {
      written[at] |= last[at] ^ page.start[at];
    }
    std::memcpy(last, page.start, page.bytes);
  }
}

void WriteWatch::Forget(AddressRange range) {
  for (HotPage& page : hot_) {
    const std::uintptr_t start = AddressOf(page.start);
    const std::uintptr_t begin = std::max(range.begin, start);
    const std::uintptr_t end = std::min(range.end, start + page.bytes);
    if (begin >= end) continue;
    std::memcpy(ArrayOf(page, kLast) + (begin - start), page.start + (begin - start), end - begin);
    std::memset(ArrayOf(page, kWritten) + (begin - start), 0, end - begin);
  }
}

std::optional<Finding> WriteWatch::EndEvent() {
  Compare(kByModel);
  for (const HotPage& page : hot_) {
    if (!page.has_changed) continue;
    if (const std::optional<Finding> finding = ChangeIn(page)) return finding;
  }
  if (hot_.size() > always_hot_ + kManyHotPages || ++events_ % kEventsPerCooling == 0) Cool();
  return std::nullopt;
}

std::optional<Finding> WriteWatch::ChangeIn(const HotPage& page) const {
  // The loader keeps its own records outside any module, and updates them as it binds functions.
  const Module* writer = ModuleAt(modules_, page.writer);
  if (writer != nullptr && writer->kind == Module::kLoader &&
      ModuleAt(modules_, AddressOf(page.start)) == nullptr) {
    return std::nullopt;
  }
  const std::byte* const written = ArrayOf(page, kWritten);
  const std::byte* const initial = ArrayOf(page, kInitial);
  for (std::size_t at = 0; at < page.bytes; ++at) {
    if (written[at] == std::byte{0} || page.start[at] == initial[at]) continue;
    const std::uintptr_t address = AddressOf(page.start + at);
    const auto allows = [&](AddressRange range) { return range.Holds(address); };
    if (std::ranges::any_of(lawful_, allows)) continue;
    Finding finding{.kind = Finding::kWrite, .address = address, .code = page.writer};
    constexpr std::size_t kWord = sizeof(finding.word_before);
    if (at >= kWord) {
      std::memcpy(&finding.word_before, page.start + (at / kWord - 1) * kWord, kWord);
    }
    return finding;
  }
  return std::nullopt;
}

void WriteWatch::Cool() {
  for (; hot_.size() > always_hot_; hot_.pop_back()) {
    const std::uintptr_t start = AddressOf(hot_.back().start);
    Protect({start, start + page_bytes_}, hot_.back().protection & ~PROT_WRITE);
  }
}

}  // namespace twcore
