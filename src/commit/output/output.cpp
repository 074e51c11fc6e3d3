#include "commit/output/output.hpp"

#include <algorithm>
#include <memory>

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
  for (auto text = ready.begin(); text != ready.end();) {
    try {
      Write(*text++, pool);
    } catch (...) {
      for (; text != ready.end(); ++text) Discard(*text, pool);
      throw;
    }
  }
}

std::vector<Event*> CommittedOutput::TakeCollected() {
  for (const Event* text : collected_) {
    if (IsTableRow(*text)) tables_.NoteSent(*text);
  }
  waiting_.store(0, std::memory_order_relaxed);
  return std::exchange(collected_, {});
}

void CommittedOutput::WriteHeld() {
  if (is_holding_) return;
  for (const std::vector<Event>& text : std::exchange(held_, {})) Deliver(text[0]);
}

void CommittedOutput::Write(Event* text, BlockPool& pool) {
  const auto free = [&pool](Event* done) { Discard(done, pool); };
  const std::unique_ptr<Event, decltype(free)> owner(text, free);
  if (!is_holding_) return Deliver(*text);
  std::memcpy(held_.emplace_back(text->Bytes() / sizeof(Event) + 1).data(), text, text->Bytes());
}

void CommittedOutput::Deliver(const Event& text) {
  if (text.type == kTraceRow) return trace_->Write(text);
  if (IsTableRow(text)) return tables_.Write(text);
  const std::string_view view(reinterpret_cast<const char*>(text.Payload()), text.size);
  callback_ ? callback_(view) : file_.Write(view);
}

}  // namespace twcore
