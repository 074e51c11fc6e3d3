// Processes draw their waits at random, interrupt each other at any moment, and change the
// capacities. Times are whole numbers, so most things happen at the same time as others. Nothing
// may be lost, taken twice or miscounted, and once the meddling stops everyone must finish.
#include <set>

#include "support/oracle.hpp"

namespace twcore::test::process_laws {
namespace {

struct Note {
  int number;
};

void Require(bool holds, const char* law) {
  if (!holds) throw std::logic_error(law);
}

class Bazaar : public ProcessHost {
 public:
  static constexpr int kActors = 10;
  static constexpr int kSteps = 40;

  explicit Bazaar(Context& sim) : ProcessHost(sim) {
    full_.TryPut(0);
    for (int actor = 0; actor < kActors; ++actor) actors_.push_back(Start(Act()));
    Start(Meddle());
  }

  std::uint64_t Digest() const { return digest_; }

  // For the end of a run.
  void CheckBooks(Time end) const {
    EXPECT_EQ(finished_, kActors);
    std::multiset<int> left(bin_.Items().begin(), bin_.Items().end());
    left.insert(heap_.Items().begin(), heap_.Items().end());
    EXPECT_EQ(left, items_);
    EXPECT_EQ(tank_.Amount(), water_);
    for (const Resource& resource : resources_) {
      EXPECT_EQ(resource.InUse(), 0U);
      EXPECT_EQ(resource.Queue().Length(), 0U);
      EXPECT_LE(resource.Queue().WaitingTime().Sum(),
                resource.Queue().MeanLength(end) * end + 1e-6);
    }
    // Only Use takes this one, and it is never given up. So all of its time is accounted for.
    EXPECT_NEAR(lathe_.Utilisation(end) * 2 * end, lathe_time_, 1e-6);
    EXPECT_NEAR(lathe_.Queue().WaitingTime().Sum(), lathe_.Queue().MeanLength(end) * end, 1e-6);
  }

  std::uint64_t outcomes = 0;  // a bit for each wait of the large AnyOf that has ever won

 private:
  int Draw(int count) { return static_cast<int>(Random().Below(count)); }
  Resource& AnyResource() { return resources_[Draw(3)]; }
  detail::Request RequestFor(Resource& resource) {
    return resource.Acquire(Units(1 + Draw(2)), {Draw(3) - 1});
  }
  detail::Request AnyRequest() {
    return Draw(3) == 0 ? AnyResource().Preempt(Units(1 + Draw(2)), {Draw(3) - 2})
                        : RequestFor(AnyResource());
  }
  auto AnyPair() {
    const int first = Draw(3);
    const detail::Request one = RequestFor(resources_[first]);
    return AcquireAll(one, RequestFor(resources_[(first + 1 + Draw(2)) % 3]));
  }

  void Got(int item) {
    Require(items_.erase(item) == 1, "an item was taken twice");
    digest_ = Fold(digest_, item);
  }

  void CheckQueues() const {
    for (const Resource& resource : resources_) {
      Require(resource.InUse() <= 3, "too many units are in use");
      Require(resource.Waiters().size() == resource.Queue().Length(), "a queue is miscounted");
    }
    Require(bin_.Size() == bin_.Items().size() && bin_.Size() <= 2, "a store is miscounted");
    Require(bin_.WaitingToGet().size() == bin_.Getters().Length() &&
                bin_.WaitingToPut().size() == bin_.Putters().Length() &&
                tank_.WaitingToGet().size() == tank_.Getters().Length(),
            "a queue is miscounted");
  }

  Process Act() {
    for (int step = 0; step < kSteps; ++step) {
      try {
        const int kind = Draw(6);
        if (kind == 0) co_await Hold(Draw(3));
        if (kind == 1) co_await Work();
        if (kind == 2) co_await WorkWithAll();
        if (kind >= 3) co_await Choose();
      } catch (const Interrupt& interrupt) {
        digest_ = Fold(digest_, interrupt.Cause());
      }
      CheckQueues();
      digest_ = FoldTime(digest_, Now());
      if (Draw(4) == 0) Start(Turn(Draw(3), Draw(3)));
      if (Draw(4) == 0) bell_.FireOne();
      if (Draw(8) == 0) actors_[Draw(kActors)].Interrupt(step);
      if (Draw(4) == 0) ScheduleNewEvent((Me() + 1) % LpCount(), Now() + Draw(2), Note{Draw(3)});
    }
    ++finished_;
  }

  // These two have no limit, so they show a request that is never served.
  Process Work() {
    auto request = AnyRequest();
    const Lease lease = co_await request;
    co_await Hold(Draw(3));
  }
  Process WorkWithAll() {
    auto request = AnyPair();
    const auto [one, other] = co_await request;
    co_await Hold(Draw(3));
  }

  Process Turn(int priority, Time time) {
    co_await Use(lathe_.Preempt({priority}), time);
    lathe_time_ += time;
  }

  ProcessOf<Lease> Errand() {
    auto request = AnyRequest();
    Lease lease = co_await request;
    if (Draw(4) == 0) bell_.Fire();
    static_cast<void>(co_await AnyOf(Hold(1 + Draw(3)), Use(AnyResource(), 2, {1})));
    co_return lease;
  }

  // So many waits would seldom have to wait at all, so each is most often one that cannot end.
  Process Choose() {
    const int item = ++made_;
    const int kind = Draw(3);
    const double amount = 1 + Draw(4);
    const auto is_on = [this] { return Draw(4) == 0; };
    const bool puts = is_on();
    auto put = (puts ? bin_ : full_).Put(item);
    auto get = (is_on() ? bin_ : empty_).Get([kind](int offered) { return offered % 3 != kind; });
    auto sorted = heap_.Get([on = is_on()](int) { return on; });
    auto fill = (is_on() ? tank_ : brim_).Put(amount);
    auto drain = (is_on() ? tank_ : dry_).Get(amount);
    auto mark = (is_on() ? tank_ : brim_).UntilBelow(amount);
    auto request = is_on() ? AnyRequest() : closed_.Acquire();
    auto pair = is_on() ? AnyPair() : AcquireAll(closed_, AnyResource());
    auto use = Use(is_on() ? AnyRequest() : closed_.Acquire(), Draw(3));
    auto note = Receive<Note>([kind](const Note& sent) { return sent.number == kind; });
    const Time limit = 1 + Draw(6);
    const Time inner_limit = 2 + Draw(6);

    items_.insert(item);  // another may get it before this process goes on
    auto choice =
        WithTimeout(limit, AnyOf(put, get, sorted, fill, drain, mark, request, pair, use, note,
                                 AnyOf(bell_.Wait(), WithTimeout(inner_limit, Errand()))));
    decltype(choice.await_resume()) got;
    try {
      got = co_await choice;
    } catch (const Interrupt&) {
      Got(item);
      throw;
    }
    const std::size_t index = got ? got->index() : 11;
    outcomes |= std::uint64_t{1} << index;
    if (index != 0) Got(item);
    if (index == 1) Got(std::get<1>(*got));
    if (index == 2) Got(std::get<2>(*got));
    if (index == 3) water_ += amount;
    if (index == 4) water_ -= amount;
    if (index == 5) heap_.TryPut(*items_.insert(++made_));
    if (index >= 6) co_await Hold(Draw(2));
  }

  Process Meddle() {
    for (int round = 0; round < 60; ++round) {
      co_await Hold(Draw(2));
      if (Draw(3) == 0) AnyResource().SetCapacity(Draw(4));
      for (const Waiting& entry : AnyResource().Waiters()) {
        if (Draw(12) == 0 && std::ranges::count(actors_, entry.process) != 0) {
          entry.process.Interrupt();
        }
      }
    }
    for (Resource& resource : resources_) resource.SetCapacity(3);
  }

  std::array<Resource, 3> resources_{Resource(2), Resource(3), Resource(2)};
  Resource lathe_{2};
  Store<int> bin_{2};
  PriorityStore<int> heap_;
  Level tank_{10, 5};
  Signal bell_;

  Resource closed_{0};
  Store<int> full_{1};
  Store<int> empty_;
  Level brim_{10, 10};
  Level dry_{10, 0};

  std::vector<ProcessRef> actors_;
  std::multiset<int> items_;
  int made_ = 0;
  double water_ = 5;
  Time lathe_time_ = 0;
  int finished_ = 0;
  std::uint64_t digest_ = 0;
};

Outcome Trade(const Config& config, std::uint64_t& outcomes) {
  Simulation<Bazaar, Note> simulation(config);
  const Report report = simulation.Run();
  for (LpId lp = 0; lp < config.lps; ++lp) {
    simulation.State(lp).CheckBooks(report.time);
    outcomes |= simulation.State(lp).outcomes;
  }
  return OutcomeOf(simulation, report);
}

TEST(ProcessLaws, HoldWhateverIsInterruptedAndWhenever) {
  std::uint64_t outcomes = 0;
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    Config config = Sequential(4, seed);
    if (seed % 2 != 0) config.ties = "random";
    Trade(config, outcomes);
  }
  EXPECT_EQ(outcomes, (1U << 12) - 1);
}

TEST(ProcessLaws, HoldUnderRollbacks) {
  std::uint64_t outcomes = 0;
  for (const char* mode : {"undo", "full"}) {
    Config config = Sequential(4, 100);
    config.checkpoint = mode;
    if (mode[0] == 'f') config.ties = "random";
    ExpectSequentialResult(config, [&](const Config& own) { return Trade(own, outcomes); });
  }
}

}  // namespace
}  // namespace twcore::test::process_laws
