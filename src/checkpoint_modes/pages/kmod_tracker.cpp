// The kernel module harvests the page tables' dirty bits: no fault, and one call for a whole LP.
#include <optional>

#include "checkpoint_modes/pages/page_tracker.hpp"
#include "platform/kernel/kernel_module.hpp"
#include "platform/memory/small_vector.hpp"

namespace twcore {
namespace {

class KmodTracker final : public PageTracker {
 public:
  // This tracker takes no faults, so a merged partition is simply logged whole.
  bool Harvest(Extents extents) override {
    SmallVector<PageRange, 32> ranges;
    std::size_t pages = 0;
    for (const auto& extent : extents) {
      ranges.push_back({extent->base, extent->Bytes()});
      pages += extent->pages;
    }
    if (pages == 0) return true;
    SmallVector<std::uint64_t, 32> bits;
    bits.resize((pages + 63) / 64);
    Member::Current().Harvest({ranges.begin(), ranges.size()}, {bits.begin(), bits.size()});

    std::size_t bit = 0;
    for (const auto& extent : extents) {
      const bool was_armed = std::exchange(extent->armed, true);
      for (std::size_t page = 0; page < extent->pages; ++page, ++bit) {
        const bool written = (bits[bit / 64] >> (bit % 64) & 1) != 0;
        extent->dirty[page] = written || !was_armed || extent->orders[page] != 0 ? 1 : 0;
      }
    }
    return true;
  }

  void Release(Extent& extent) override { extent.armed = false; }
  bool OpensPartitions() const override { return false; }
  std::unique_ptr<Membership> Join() override { return std::make_unique<Member>(module_); }

 private:
  // A thread's registration with the module. Members on one thread nest.
  class Member final : public Membership {
   public:
    explicit Member(const KernelModule& module) : outer_(current_) {
      // A thread needs one registration, however often it joins.
      if (outer_ == nullptr || outer_->module_ != &module) own_.emplace(module);
      module_ = &module;
      thread_ = own_ ? &*own_ : outer_->thread_;
      current_ = this;
    }
    ~Member() override { current_ = outer_; }

    void Adopt() override { thread_->Adopt(); }
    static const TrackingThread& Current() { return *current_->thread_; }

   private:
    static inline thread_local Member* current_ = nullptr;

    Member* outer_;
    const KernelModule* module_;
    std::optional<TrackingThread> own_;
    const TrackingThread* thread_;
  };

  KernelModule module_;
};

}  // namespace

std::unique_ptr<PageTracker> MakeKmodTracker() { return std::make_unique<KmodTracker>(); }

}  // namespace twcore
