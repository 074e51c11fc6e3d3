#include "lp/local_index.hpp"

namespace twcore {

void LocalIndex::DropDoomed(BlockPool& pool) {
  while (doomed_ != 0) {
    const Event& top = *heap_.Top();
    if (top.kind == EventKind::kAnti) {
      const Event* second = heap_.Second();
      if (second == nullptr || !second->IsTwinOf(top)) return;
      Discard(heap_.Pop(), pool);
    } else if (top.kind != EventKind::kCancelled) {
      return;
    }
    Discard(heap_.Pop(), pool);
    --doomed_;
  }
}

void LocalIndex::NoteTimer(Event* timer) {
  if (!timers_) timers_ = std::make_unique<decltype(timers_)::element_type>();
  (*timers_)[timer->TimerId()] = timer;
}

Event* LocalIndex::FindTimer(std::uint64_t id) const {
  if (!timers_) return nullptr;
  const auto found = timers_->find(id);
  return found == timers_->end() ? nullptr : found->second;
}

void LocalIndex::Revoke(Event* timer, BlockPool& pool) {
  Cancel(timer);
  if (doomed_ > 8 && doomed_ > heap_.Size() / 2) {
    doomed_ -= heap_.DiscardIf(
        [](const Event& event) { return event.kind == EventKind::kCancelled; }, pool);
  }
  Annihilate(pool);
}

}  // namespace twcore
