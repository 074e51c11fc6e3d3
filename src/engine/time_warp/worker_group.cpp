#include "engine/time_warp/worker_group.hpp"

#include <algorithm>

#include "platform/files/bytes.hpp"

namespace twcore {

// Each thread makes its own worker, so that it lies on its NUMA node.
WorkerGroup::WorkerGroup(const Worker::Arguments& shared, Communicator& ranks)
    : ranks_(ranks),
      transport_(shared.transport),
      output_(shared.output),
      store_(shared.store),
      workers_(store_.Shards()),
      reports_(workers_.size()) {
  store_.InParallel([&](unsigned id) { workers_[id] = std::make_unique<Worker>(id, shared); });
}

WorkerGroup::~WorkerGroup() {
  try {
    if (transport_ == nullptr) DeliverWithinRank();
    CollectOutput();  // what is left never committed
    for (Event* text : output_.TakeCollected()) Discard(text, store_[0].pool);
    InParallel([](unsigned, Worker& worker) { worker.DropPast(); });
  } catch (const std::bad_alloc&) {
    // Only blocks too large for the pools are lost, and the run has already failed for memory.
  }
  if (!workers_[0]->Processor().Keeper().HasCheckpoints()) return;
  for (LogicalProcess& lp : store_.Processes()) lp.checkpoints.reset();
}

// A rank routes what it has received before it answers. So once no rank has a batch on its way,
// every event is with its LP's holder.
DrainReport WorkerGroup::DeliverAll() {
  DrainReport all;
  do {
    DrainReport own = DeliverWithinRank();
    own.has_sent = transport_ != nullptr && transport_->Flush();
    own.has_texts |= output_.IsWaiting();
    all = {};
    for (const DrainReport& rank : ranks_.AllGather(own)) all.Merge(rank);
  } while (all.has_sent);
  return all;
}

// A pass in which no worker sends anything has drained all that was sent before it.
DrainReport WorkerGroup::DeliverWithinRank() {
  DrainReport all;
  do {
    InParallel([this](unsigned id, Worker& worker) {
      reports_[id] = worker.Drain();
      NoteWrite(&reports_[id], sizeof(DrainReport));
    });
    NoteRead(reports_.data(), std::span(reports_).size_bytes());
    all = {};
    for (const DrainReport& report : reports_) all.Merge(report);
  } while (all.has_sent);
  return all;
}

Halt WorkerGroup::TakeEarliestHalt() {
  Halt own{kLastKey, 0, {}};
  for (const auto& worker : workers_) {
    const std::optional<Halt> halt = worker->TakeHalt();
    if (halt && halt->key < own.key) own = *halt;
  }
  struct PlainHalt {
    EventKey key;
    std::uint32_t lp;
    bool failed;
    bool overdue;
    std::size_t wanted_bytes;
    FailureCause cause;
  };
  const auto all = ranks_.AllGather(
      PlainHalt{own.key, own.lp, own.error.has_value(), own.overdue, own.wanted_bytes, own.cause});
  const auto first = std::ranges::min_element(all, std::less(), &PlainHalt::key);
  const auto rank = static_cast<std::size_t>(first - all.begin());
  const std::string error = ranks_.AllGatherBytes(own.error.value_or(""))[rank];
  if (rank != ranks_.Rank()) own.frames.clear();
  return Halt{
      first->key,     first->lp,           first->failed ? std::optional(error) : std::nullopt,
      first->overdue, first->wanted_bytes, own.frames,
      first->cause};
}

EventKey WorkerGroup::NthLatestProcessed(const EventKey& from, std::uint64_t n) {
  std::vector<EventKey> own;
  for (const auto& worker : workers_) worker->ListProcessed(from, own);
  std::string all;
  for (const std::string& bytes : ranks_.AllGatherBytes(BytesOfList(own))) all += bytes;
  std::vector<EventKey> keys = ListInBytes<EventKey>(all);
  const auto nth = keys.end() - static_cast<std::ptrdiff_t>(n);
  std::nth_element(keys.begin(), nth, keys.end());
  return *nth;
}

void WorkerGroup::CollectOutput() {
  for (unsigned id = 0; id < Size(); ++id) {
    output_.Collect(store_[id].texts, kLastKey, store_[id].pool);
  }
}

void WorkerGroup::WriteOutput() {
  BlockPool& pool = store_[0].pool;
  CollectOutput();
  if (transport_ != nullptr) {
    std::string own;
    for (Event* text : output_.TakeCollected()) {
      Pack(*text, own);
      Discard(text, pool);
    }
    for (const std::string& texts : ranks_.GatherBytes(own)) {
      Unpack(texts, pool, [&](Event* text) { store_[0].texts.push_back(text); });
    }
    CollectOutput();
  }
  output_.Release(kLastKey, pool);
}

}  // namespace twcore
