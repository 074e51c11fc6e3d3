#include "events/pending_set.hpp"

#include <vector>

namespace twcore {
namespace {

// The anti-messages of a queue, and whether each has its event there too.
class AntiMessages {
 public:
  explicit AntiMessages(const LadderQueue& queue) {
    queue.ForEach([this](const Event& event) {
      has_cancelled_ |= event.kind == EventKind::kCancelled;
      if (event.kind != EventKind::kAnti) return;
      is_paired_.emplace(IdOf(event), false);
      hints_[HintOf(event)] = true;
    });
  }

  bool AreAllLive() const { return is_paired_.empty() && !has_cancelled_; }
  bool IsEmpty() const { return is_paired_.empty(); }

  // Null unless the event, or anti-message, has one's id.
  bool* Find(const Event& event) {
    if (!hints_[HintOf(event)]) return nullptr;
    const auto found = is_paired_.find(IdOf(event));
    return found == is_paired_.end() ? nullptr : &found->second;
  }

 private:
  using Id = std::pair<std::uint64_t, std::uint32_t>;
  struct Hash {
    std::size_t operator()(const Id& id) const {
      return (id.first + (std::uint64_t{id.second} << 32) + id.second * 0x10001ULL) *
             0x9e3779b97f4a7c15;
    }
  };
  static constexpr unsigned kHintBits = 15;

  static Id IdOf(const Event& event) { return {event.key.serial, event.key.sender}; }
  static std::size_t HintOf(const Event& event) { return Hash()(IdOf(event)) >> (64 - kHintBits); }

  std::unordered_map<Id, bool, Hash> is_paired_;
  std::vector<bool> hints_ = std::vector<bool>(1 << kHintBits);  // they spare most a search
  bool has_cancelled_ = false;
};

}  // namespace

void PendingSet::Take(Event* sent) {
  if (sent->kind == EventKind::kCancelRequest) {
    CancelTimer(sent->key.serial);
    return Discard(sent, pool_);
  }
  if (sent->IsTimer()) NoteTimer(sent);
  Add(sent);
}

Event* PendingSet::FindTimer(std::uint64_t id) const {
  const auto found = timers_.find(id);
  return found == timers_.end() ? nullptr : found->second;
}

void PendingSet::CancelTimer(std::uint64_t id) {
  const auto timer = timers_.extract(id);
  if (timer.empty()) return;
  timer.mapped()->kind = EventKind::kCancelled;
  NoteCancellation();
}

// Cancelled timers often lie far ahead and would pile up, so the queue is rebuilt without its dead
// entries once they may be many. An anti-message accounts for two: itself and its event.
void PendingSet::NoteCancellation() {
  // Dead entries that are tolerated, so that a small queue is not rebuilt all the time.
  constexpr std::size_t kHarmless = 256;
  if (++cancellations_ >= Size() / 3 + kHarmless) DropAnyDead();
}

// An anti-message that has overtaken its event stays.
void PendingSet::DropAnyDead() {
  cancellations_ = 0;
  AntiMessages antis(queue_);
  if (antis.AreAllLive()) return;
  const auto drop_if = [this](const auto& is_dead) {
    queue_.Filter([&](Event* event) {
      const bool drops = is_dead(*event);
      if (drops) Discard(event, pool_);
      return drops;
    });
  };
  drop_if([&](const Event& event) {
    bool* const is_paired = event.kind == EventKind::kAnti ? nullptr : antis.Find(event);
    if (is_paired != nullptr) *is_paired = true;
    return is_paired != nullptr || event.kind == EventKind::kCancelled;
  });
  if (antis.IsEmpty()) return;
  drop_if([&](const Event& event) { return event.kind == EventKind::kAnti && *antis.Find(event); });
}

void PendingSet::Extract(const std::function<EventRun*(const Event&)>& run_for) {
  queue_.Filter([&](Event* event) {
    if (event->kind == EventKind::kCancelled) {
      Discard(event, pool_);
      return true;
    }
    EventRun* const run = run_for(*event);
    if (run == nullptr) return false;
    if (event->IsTimer()) ForgetTimer(*event);
    run->Add(event, pool_);
    return true;
  });
}

void PendingSet::Adopt(EventRun& events) {
  events.View().NoteTakenOver();
  events.Finish().Drain(pool_, [this](Event& entry) {
    Event* const event = EventOf(entry);
    if (event != &entry) NoteTakeOver(event, event->Bytes());
    if (event->IsTimer()) NoteTimer(event);
    queue_.Push(event);
  });
}

void PendingSet::DropStops(Time time) {
  while (FirstKey().time == time && First()->kind == EventKind::kStop) Discard(TakeFirst(), pool_);
}

void PendingSet::DiscardAll() {
  queue_.ForEach([this](Event& event) {
    // Pooled events are freed when their pools are destroyed.
    if (event.BlockClass() == kUnpooled) Discard(&event, pool_);
  });
}

std::size_t PendingSet::Bytes() const {
  std::size_t bytes = 0;
  queue_.ForEach([&](const Event& event) { bytes += RoundUp(event.Bytes(), kCacheLine); });
  return bytes;
}

}  // namespace twcore
