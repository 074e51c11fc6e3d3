#include <algorithm>
#include <cerrno>
#include <cstddef>

#include "platform/kernel/kernel_module.hpp"
#include "platform/kernel/kernel_trampoline.hpp"
#include "platform/memory/virtual_memory.hpp"
#include "twcore_ioctl.h"

namespace twcore {

#if defined(__x86_64__)
static_assert(sizeof(PageRange) == sizeof(twcore_range) &&
              offsetof(PageRange, bytes) == offsetof(twcore_range, bytes));
#endif

TrackingThread::TrackingThread(const KernelModule& module) : module_(module) {
  module_.Register(TWCORE_TRACK_REGISTER);
}

TrackingThread::~TrackingThread() { module_.Request(TWCORE_TRACK_UNREGISTER); }

void TrackingThread::Adopt() const noexcept { module_.Request(TWCORE_TRACK_ADOPT); }

bool TrackingThread::Harvest(std::span<const PageRange> ranges,
                             std::span<std::uint64_t> written) const noexcept {
  const twcore_harvest request{.ranges = AddressOf(ranges.data()),
                               .range_count = ranges.size(),
                               .bitmap = AddressOf(written.data()),
                               .bitmap_words = written.size()};
  if (module_.Request(TWCORE_TRACK_HARVEST, &request) == 0) return true;
  std::ranges::fill(written, ~std::uint64_t{0});
  return false;
}

SwitchingThread::SwitchingThread(const KernelModule& module, Callback callback, void* argument)
    : vector_state_bytes_(VectorStateBytes()),
      callback_(callback),
      argument_(argument),
      module_(&module) {
  static_assert(offsetof(SwitchingThread, vector_state_bytes_) == 0 &&
                offsetof(SwitchingThread, dispatch_) == sizeof(std::size_t));
  const twcore_switch target{
      .entry = TrampolineEntry(), .resume = TrampolineResume(), .argument = AddressOf(this)};
  module_->Register(TWCORE_SWITCH_REGISTER, &target);
}

SwitchingThread::~SwitchingThread() { module_->Request(TWCORE_SWITCH_UNREGISTER); }

void SwitchingThread::Dispatch(void* self, std::uintptr_t interrupted_ip) noexcept {
  const auto& thread = *static_cast<const SwitchingThread*>(self);
  const int before = errno;
  thread.callback_(thread.argument_, interrupted_ip);
  errno = before;
}

}  // namespace twcore
