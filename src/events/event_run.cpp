#include "events/event_run.hpp"

namespace twcore {

Instant EventRun::FirstInstant() const {
  if (IsShallow()) return {std::bit_cast<Time>(least_), 0};
  Instant first;
  View().ForEachEntry([&](const Event& entry) { first = std::min(first, Instant::Of(entry.key)); });
  return first;
}

// Blocks grow with the run, since following a link may be a cache miss. Each ends with some slack,
// so that a whole cache line may be read from the start of any entry.
void EventRun::AddBlock(BlockPool& pool) {
  if (last_ != nullptr && block_class_ < kUnpooled - 1) ++block_class_;
  const std::size_t bytes = kCacheLine << block_class_;
  auto* const block = new (pool.Allocate(bytes)) Block{nullptr, nullptr, block_class_};
  if (last_ != nullptr) last_->end = next_;
  (last_ == nullptr ? first_ : last_->next) = block;
  last_ = block;
  next_ = reinterpret_cast<std::byte*>(block + 1);
  end_ = reinterpret_cast<std::byte*>(block) + bytes - (kCacheLine - sizeof(Event));
  for (std::size_t at = 0; at < kWriteAhead; at += kCacheLine) PrefetchForWrite(next_ + at);
}

void EventRun::AddByAddress(Event* event, BlockPool& pool) {
  struct {
    Event header;
    Event* address;
  } const entry{{event->key, event->receiver, 0, sizeof(void*), EventKind::kByAddress}, event};
  AddEntry(entry.header, pool);
}

}  // namespace twcore
