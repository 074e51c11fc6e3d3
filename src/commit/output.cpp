#include "commit/output.hpp"

#include <algorithm>

namespace twcore {

void CommittedOutput::Collect(Texts& texts, const EventKey& key, BlockPool& pool) {
  const auto early = std::partition(texts.begin(), texts.end(),
                                    [&](const Event* text) { return !(text->key < key); });
  if (early == texts.end()) return;
  const std::scoped_lock lock(mutex_);
  for (Event* text : std::span(early, texts.end())) {
    if (text->kind == EventKind::kCancelled) {
      Discard(text, pool);
    } else {
      collected_.push_back(text);
    }
  }
  texts.resize(static_cast<std::size_t>(early - texts.begin()));
  waiting_.store(collected_.size(), std::memory_order_relaxed);
}

void CommittedOutput::Release(const EventKey& key, BlockPool& pool) {
  if (!IsWaiting()) return;
  std::vector<Event*> ready;
  {
    const std::scoped_lock lock(mutex_);
    const auto late = std::partition(collected_.begin(), collected_.end(),
                                     [&](const Event* text) { return text->key < key; });
    ready.assign(collected_.begin(), late);
    collected_.erase(collected_.begin(), late);
    waiting_.store(collected_.size(), std::memory_order_relaxed);
  }
  std::ranges::sort(ready, [](const Event* a, const Event* b) {
    return a->key < b->key || (!(b->key < a->key) && a->type < b->type);
  });
  for (Event* text : ready) Write(text, pool);
}

std::vector<Event*> CommittedOutput::TakeCollected() {
  waiting_.store(0, std::memory_order_relaxed);
  return std::exchange(collected_, {});
}

void CommittedOutput::WriteHeld() {
  if (is_holding_) return;
  for (const std::string& text : std::exchange(held_, {})) {
    callback_ ? callback_(text) : file_.Write(text);
  }
}

void CommittedOutput::Write(Event* text, BlockPool& pool) {
  const std::string_view view(reinterpret_cast<const char*>(text->Payload()), text->size);
  if (text->type == kTraceRow) {
    trace_->Write(*text);
  } else if (is_holding_) {
    held_.emplace_back(view);
  } else {
    callback_ ? callback_(view) : file_.Write(view);
  }
  Discard(text, pool);
}

}  // namespace twcore
