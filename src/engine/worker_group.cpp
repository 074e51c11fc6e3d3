#include "engine/worker_group.hpp"

#include <algorithm>

namespace twcore {

// Each thread makes its own worker and its slice of the LPs, so that they lie on its NUMA node.
WorkerGroup::WorkerGroup(const Worker::Arguments& shared, Communicator& ranks,
                         std::span<AreaSource> areas)
    : ranks_(ranks),
      transport_(shared.transport),
      output_(shared.output),
      lps_(shared.lps),
      workers_(shared.config.threads),
      reports_(workers_.size()),
      threads_(shared.placement.cpus, shared.placement.threads_per_cpu,
               shared.placement.is_under_quota) {
  threads_.Run([&](unsigned id) {
    const std::span<LogicalProcess> own = lps_.Slice(id, Size());
    if (areas.empty()) std::uninitialized_default_construct(own.begin(), own.end());
    workers_[id] = std::make_unique<Worker>(id, shared);
    if (!areas.empty()) workers_[id]->Processor().GetExecutor().Areas() = std::move(areas[id]);
  });
}

WorkerGroup::~WorkerGroup() {
  if (has_retired_) return;
  DiscardAll();
  threads_.Run([this](unsigned id) { std::ranges::destroy(lps_.Slice(id, Size())); });
}

std::vector<AreaSource> WorkerGroup::Retire() {
  std::vector<AreaSource> areas;
  areas.reserve(Size());
  DiscardAll();
  has_retired_ = true;
  threads_.Run([this](unsigned id) {
    for (LogicalProcess& lp : lps_.Slice(id, Size())) lp.Renew();
  });
  for (const auto& worker : workers_) {
    areas.push_back(std::move(worker->Processor().GetExecutor().Areas()));
  }
  return areas;
}

void WorkerGroup::DiscardAll() {
  try {
    if (transport_ == nullptr) DeliverWithinRank();
    CollectOutput();  // what is left never committed
    for (Event* text : output_.TakeCollected()) Discard(text, workers_[0]->Pool());
    InParallel([](unsigned, Worker& worker) { worker.DiscardAll(); });
  } catch (const std::bad_alloc&) {
    // Only blocks too large for the pools are lost, and the run has already failed for memory.
  }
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
  std::vector<EventKey> keys;
  for (const std::string& bytes : ranks_.AllGatherBytes(
           {reinterpret_cast<const char*>(own.data()), own.size() * sizeof(EventKey)})) {
    const std::size_t before = keys.size();
    keys.resize(before + bytes.size() / sizeof(EventKey));
    bytes.copy(reinterpret_cast<char*>(keys.data() + before), bytes.size());
  }
  const auto nth = keys.end() - static_cast<std::ptrdiff_t>(n);
  std::nth_element(keys.begin(), nth, keys.end());
  return *nth;
}

void WorkerGroup::CollectOutput() {
  for (const auto& worker : workers_) {
    output_.Collect(worker->Processor().Printed(), kLastKey, worker->Pool());
  }
}

void WorkerGroup::WriteOutput() {
  BlockPool& pool = workers_[0]->Pool();
  CollectOutput();
  if (transport_ != nullptr) {
    std::string own;
    for (Event* text : output_.TakeCollected()) {
      Pack(*text, own);
      Discard(text, pool);
    }
    for (const std::string& texts : ranks_.GatherBytes(own)) {
      Unpack(texts, pool, [&](Event* text) { workers_[0]->Processor().Printed().push_back(text); });
    }
    CollectOutput();
  }
  output_.Release(kLastKey, pool);
}

}  // namespace twcore
