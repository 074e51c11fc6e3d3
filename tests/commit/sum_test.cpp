#include <bit>

#include "commit/lp_totals.hpp"
#include "support/script.hpp"

namespace twcore::test {
namespace {

// Any other order or grouping of additions gives another value.
struct Steps {
  std::uint64_t value = 0;

  Steps& operator+=(const Steps& other) {
    value = Fold(value * 3, other.value);
    return *this;
  }
};

Steps Expected(SumOrder order, std::uint64_t first, std::uint64_t count) {
  if (count == 1) return {first + 1};
  const std::uint64_t left = order == SumOrder::kByLp ? count - 1 : std::bit_floor(count - 1);
  return Expected(order, first, left) += Expected(order, first + left, count - left);
}

TEST(Sum, DoesNotDependOnHowRanksAndThreadsDivideTheLps) {
  detail::Model model;
  model.totals_bytes = sizeof(Steps);
  model.add = [](void* sum, void* totals, std::size_t count) {
    for (const Steps& next : std::span(static_cast<Steps*>(totals), count)) {
      *static_cast<Steps*>(sum) += next;
    }
  };
  RandomStream random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const SumOrder order = trial % 3 == 0 ? SumOrder::kByLp : SumOrder::kPairwise;
    const LpId lps = 1 + random.Below(300);
    const auto ranks = static_cast<unsigned>(1 + random.Below(6));
    Sum sum(model, order);
    for (unsigned rank = 0; rank < ranks; ++rank) {
      const Partition partition(lps, rank, ranks, nullptr);
      LpTotals totals(model, partition, order);
      for (std::uint32_t first = 0, end = 0; first < partition.Count(); first = end) {
        end = first + 1 + static_cast<std::uint32_t>(random.Below(partition.Count() - first));
        for (const LocalLp lp : LocalLps{first, end}) {
          new (totals.Replace(lp)) Steps{partition.IdOf(lp) + 1};
        }
        if (random.Bernoulli(0.8)) totals.AddUpRange({first, end});
      }
      Sum own(model, order);
      own.Unpack(sum.Pack());
      totals.AddTo(own);
      sum.Unpack(own.Pack());
    }
    ASSERT_EQ(static_cast<const Steps*>(sum.Finish())->value, Expected(order, 0, lps).value)
        << trial;
  }
}

struct Numbered : Scripted {
  using Scripted::Scripted;
  Steps Measure(const Snapshot& snapshot) const { return {snapshot.Me() + 1}; }
};

TEST(Sum, IsTakenInTheChosenOrderOnEveryEngine) {
  const Script script = Hopping();
  for (const SumOrder order : {SumOrder::kByLp, SumOrder::kPairwise}) {
    for (Config config : EveryEngine(777)) {
      SCOPED_TRACE(Label(config));
      if (order == SumOrder::kPairwise) config.sum_order = "pairwise";
      config.snapshot_every = 1;
      Simulation<Numbered, Note> simulation(config, script);
      std::vector<std::uint64_t> sums;
      simulation.OnSnapshot([&](GlobalSnapshot&, const Steps& sum) {
        sums.push_back(sum.value);
        return false;
      });
      simulation.RequestSnapshot();
      EXPECT_EQ(simulation.Run(3.5).rollbacks > 0, !config.sequential);
      sums.push_back(simulation.Total().value);
      EXPECT_GE(sums.size(), 4U);
      EXPECT_THAT(sums, testing::Each(Expected(order, 0, 777).value));
    }
  }
}

}  // namespace
}  // namespace twcore::test
