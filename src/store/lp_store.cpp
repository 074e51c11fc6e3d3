#include "store/lp_store.hpp"

#include <algorithm>

#include <twcore/core/error.hpp>

#include "lp/containment.hpp"
#include "memory/checked_heap.hpp"

namespace twcore {
namespace {

// With more than this, a huge page for each thread's first LPs would be most of a small run's
// memory.
constexpr std::uint64_t kFewThreads = 8;

// More are likely to fill a huge page, which is then cheaper.
constexpr LpId kLpsOnSmallPages = 256;

// So few LPs are in the calling thread's cache if it holds them all, and the other threads sleep.
constexpr std::size_t kFewLps = 8192;

Placement PlaceThreads(const LpStore::Arguments& run) {
  if (run.config.sequential) return {.cpus = {{}}, .neighbours = {{}}, .nodes = {0}};
  return PlaceWorkers(static_cast<unsigned>(run.config.threads), run.cpu_sharers);
}

}  // namespace

LpStore::Events::Events(const Arguments& run)
    : blocks{.account = &run.memory},
      view(run.partition.Count(), static_cast<unsigned>(run.config.threads)),
      shards(run.config.threads) {}

// An event may be freed to any shard's pool, so none of those may have gone yet.
LpStore::Events::~Events() {
  for (const std::unique_ptr<Shard>& shard : shards) {
    if (shard == nullptr) continue;
    const auto discard = [&](Event* event) {
      if (event->BlockClass() == kUnpooled) Discard(event, shard->pool);
    };
    std::ranges::for_each(shard->unrouted, discard);
    std::ranges::for_each(shard->texts, discard);
  }
}

// Each thread makes its own shard and its slice of the table, so that they lie on its NUMA node.
LpStore::LpStore(const Arguments& run)
    : run_(run),
      placement_(PlaceThreads(run)),
      threads_(placement_.cpus, placement_.threads_per_cpu, placement_.is_under_quota),
      records_(run.config.sequential ? run.partition.Count() : 0),
      processes_(run.config.sequential ? 0 : run.partition.Count()),
      events_(MakeEvents()) {
  if (run.config.check && run.model.saving.why_not == nullptr) {
    serialize_check_ = std::make_unique<SerializeCheck>(run.model, run.config.lps);
  }
  if (run.config.sequential && run.config.lps <= kLpsOnSmallPages) {
    CallerExecutor().Areas().StartOnReusablePages();
  }
  if (CheckedHeap::IsFor(run.config)) CallerExecutor().Areas().UseCheckedHeap();
  std::uninitialized_default_construct(records_.begin(), records_.end());
  InParallel([this](unsigned id) {
    const std::span<LogicalProcess> own = processes_.Slice(id, Shards());
    std::uninitialized_default_construct(own.begin(), own.end());
    if (Shards() > kFewThreads) (*this)[id].executor.Areas().StartOnSmallPages();
  });
  MakeChecker();
}

LpStore::~LpStore() {
  std::ranges::destroy(records_);
  InParallel([this](unsigned id) {
    (*this)[id].pending.DiscardAll();
    std::ranges::destroy(processes_.Slice(id, Shards()));
  });
}

std::unique_ptr<LpStore::Events> LpStore::MakeEvents() {
  auto events = std::make_unique<Events>(run_);
  InParallel([&](unsigned id) {
    events->shards[id] = std::make_unique<Shard>(run_.model, run_.config.lps, events->blocks);
    Executor& executor = events->shards[id]->executor;
    executor.StartTrace(run_.config);
    executor.WatchChains([&stop = run_.stop] { return stop.IsRequested(); });
  });
  return events;
}

void LpStore::MakeChecker() {
  if (!run_.config.check) return;
  Shard& shard = (*this)[0];
  checker_ = std::make_unique<Checker>(run_.model, run_.partition, Lps(), shard.executor,
                                       shard.pool, shard.pending, serialize_check_.get());
}

LpArray LpStore::Lps() const {
  if (run_.config.sequential) return {records_.begin(), sizeof(LpRecord)};
  return {&processes_.begin()->record, sizeof(LogicalProcess)};
}

void LpStore::Construct() {
  struct Failure {
    LpId lp = kMaxLps;
    std::exception_ptr error;
  };
  std::vector<Failure> failures(Shards());
  InParallel([&](unsigned id) {
    std::optional<CrashStack> stack;
    if (run_.config.contain && id != 0) stack.emplace();
    for (const LocalLp lp : View().FirstLpsOf(id)) {
      const LpId number = run_.partition.IdOf(lp);
      try {
        if (number < failures[id].lp) ConstructLp(lp, id);
      } catch (const Error&) {
        failures[id] = {number, std::current_exception()};
      }
    }
  });
  const Failure lowest = std::ranges::min(failures, {}, &Failure::lp);
  if (lowest.error) std::rethrow_exception(lowest.error);
}

void LpStore::ConstructLp(LocalLp lp, unsigned shard) {
  Shard& own = (*this)[shard];
  const std::uint32_t id = run_.partition.IdOf(lp);
  checker_ ? checker_->Construct(lp, run_.config.seed)
           : own.executor.Construct(id, At(lp), run_.config.seed);
  own.executor.TakeSent([&](Event* event) {
    const LocalLp receiver = run_.partition.LocalOf(event->receiver);
    if (event->kind == EventKind::kOutput) {
      own.texts.push_back(event);
    } else if (receiver != kElsewhere && View().IsRunBy(View().GroupOf(receiver), shard)) {
      own.pending.Take(event);
    } else {
      own.unrouted.push_back(event);
    }
  });
}

void LpStore::Destroy(Time now) {
  const auto destroy = [&](LocalLp lp, Executor& executor) {
    if (At(lp).intact) executor.Destroy(run_.partition.IdOf(lp), At(lp), now);
  };
  if (run_.model.destroy_in_parallel) {
    return ForEachRange([&](LocalLps lps, Executor& executor) {
      for (const LocalLp lp : lps) destroy(lp, executor);
    });
  }
  for (std::uint32_t ordinal = 0; ordinal < run_.partition.Count(); ++ordinal) {
    destroy(run_.partition.LocalAt(ordinal), CallerExecutor());
  }
}

std::optional<std::string> LpStore::Edit(LocalLp lp, Time now, std::uint64_t number,
                                         const std::function<void(Context&, void*)>& change) {
  auto error = CallerExecutor().Edit(run_.partition.IdOf(lp), At(lp), now, number, change);
  if (checker_) checker_->NoteEdit(lp);
  CallerExecutor().TakeSent([this](Event* event) { Adopt(event); });
  return error;
}

void LpStore::Adopt(Event* event) {
  const LocalLp lp = run_.partition.LocalOf(event->receiver);
  if (event->kind == EventKind::kOutput) {
    (*this)[0].texts.push_back(event);
  } else if (lp == kElsewhere) {
    (*this)[0].unrouted.push_back(event);
  } else {
    (*this)[View().HolderOf(View().GroupOf(lp))].pending.Take(event);
  }
}

// New pools give the old ones' memory back. What can fail for want of memory comes first.
void LpStore::Clear() {
  std::unique_ptr<Events> old = std::exchange(events_, MakeEvents());
  checker_.reset();
  for (LpRecord& lp : records_) lp.events = 0;
  InParallel([&](unsigned id) {
    (*this)[id].executor.Areas() = std::move(old->shards[id]->executor.Areas());
    old->shards[id]->pending.DiscardAll();
    for (LogicalProcess& lp : processes_.Slice(id, Shards())) lp.Renew();
  });
  old.reset();
  run_.memory.Charge(MemoryAccount::kBlocks, -run_.memory.Of(MemoryAccount::kBlocks));
  MakeChecker();
}

void LpStore::Reassign(const std::function<unsigned(GroupId)>& holder_of) {
  GlobalView& view = View();
  std::vector<bool> gives(Shards());
  for (GroupId group = 0; group < view.Groups(); ++group) {
    const unsigned holder = holder_of(group);
    if (holder == view.HolderOf(group)) continue;
    gives[view.HolderOf(group)] = true;
    view.SetHolder(group, holder);
  }
  std::vector<std::vector<EventRun>> moving(Shards());  // by giver and taker
  InParallel([&](unsigned id) {
    if (!gives[id]) return;
    moving[id].resize(Shards());
    (*this)[id].pending.Extract([&](const Event& event) {
      const unsigned holder = view.HolderOf(view.GroupOf(run_.partition.LocalOf(event.receiver)));
      return holder == id ? nullptr : &moving[id][holder];
    });
  });
  InParallel([&](unsigned id) {
    for (std::vector<EventRun>& given : moving) {
      if (!given.empty()) (*this)[id].pending.Adopt(given[id]);
    }
  });
}

void LpStore::OnEachThread(const std::function<void(Executor&)>& job) {
  InParallel([&](unsigned id) {
    const Alarm::Silence silence;
    job((*this)[id].executor);
  });
}

void LpStore::ForEachRange(const RangeVisitor& visit) {
  const GlobalView& view = View();
  bool has_one_holder = true;
  for (GroupId group = 0; has_one_holder && group < view.Groups(); ++group) {
    has_one_holder = view.HolderOf(group) == 0;
  }
  if (has_one_holder && (Shards() == 1 || run_.partition.Count() <= kFewLps)) {
    return visit(run_.partition.All(), CallerExecutor());
  }
  InParallel([&](unsigned id) {
    const Alarm::Silence silence;
    Executor& executor = (*this)[id].executor;
    if (has_one_holder) return visit(view.FirstLpsOf(id), executor);
    for (GroupId first = 0, end = 0; first < view.Groups(); first = end + 1) {
      for (end = first; end < view.Groups() && view.HolderOf(end) == id;) ++end;
      if (end != first) visit(view.LpsOf(first, end), executor);
    }
  });
}

void LpStore::ForEachPendingSet(const std::function<void(PendingSet&)>& visit) const {
  for (const std::unique_ptr<Shard>& shard : events_->shards) visit(shard->pending);
}

std::size_t LpStore::PendingBytes() const {
  std::size_t bytes = 0;
  ForEachPendingSet([&](const PendingSet& pending) { bytes += pending.Bytes(); });
  return bytes;
}

void LpStore::CheckSerialize(Time now) {
  if (!serialize_check_) return;
  for (const LocalLp lp : run_.partition.All()) {
    const std::uint32_t id = run_.partition.IdOf(lp);
    const auto fault = serialize_check_->Examine(id, At(lp), now, nullptr, CallerExecutor());
    if (fault) throw ModelError(id, now, "check failed: " + *fault);
  }
}

}  // namespace twcore
