/// @file
/// Distributions that are made from data. A draw changes only the RandomStream that it is given, so
/// all LPs may share one of these.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <twcore/core/types.hpp>
#include <twcore/statistics/random.hpp>

namespace twcore {

/// Picks one of several alternatives by their weights, in constant time.
class WeightedChoice {
 public:
  /// A choice of one alternative, to assign another to.
  WeightedChoice() : slots_{{1, 0}} {}

  /// The weights need not add up to 1. An alternative of weight 0 is never drawn.
  /// @throws std::domain_error unless all are finite and 0 or more, and one is above 0.
  explicit WeightedChoice(const std::vector<double>& weights);

  /// The place of an alternative among the weights, from 0.
  std::size_t Draw(RandomStream& random) const {
    const std::size_t at = random.Below(slots_.size());
    return random.Uniform() < slots_[at].share ? at : slots_[at].alias;
  }

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(slots_);
  }

 private:
  /// Walker's method: all slots are as likely, and each is split between two alternatives.
  struct Slot {
    double share;
    std::uint64_t alias;

    template <class Archive>
    void serialize(Archive& archive) {
      archive(share, alias);
    }
  };

  std::vector<Slot> slots_;
};

/// Draws values like some that were observed. Each draw takes one random number.
class Empirical {
 public:
  /// One that always gives 0, to assign another to.
  Empirical() : sorted_{0} {}

  /// The observations may be in any order.
  /// @throws std::domain_error if there are none, or one is not finite.
  explicit Empirical(std::vector<double> observations);

  /// One of the observations, each as likely.
  double Draw(RandomStream& random) const {
    return sorted_[static_cast<std::size_t>(random.Uniform() *
                                            static_cast<double>(sorted_.size()))];
  }

  /// A value between two observations that are neighbours by size, with each such gap as likely.
  /// It never lies outside the observations, so its tails are a little lighter than theirs.
  double DrawInterpolated(RandomStream& random) const {
    const double place = random.Uniform() * static_cast<double>(sorted_.size() - 1);
    const auto at = static_cast<std::size_t>(place);
    if (at + 1 == sorted_.size()) return sorted_[at];
    return sorted_[at] + (place - static_cast<double>(at)) * (sorted_[at + 1] - sorted_[at]);
  }

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(sorted_);
  }

 private:
  std::vector<double> sorted_;
};

/// Poisson arrivals whose rate changes in steps, as by the hour of the day.
class ArrivalRates {
 public:
  /// No arrivals at all, to assign another to.
  ArrivalRates() : ArrivalRates({0}, {0}) {}

  /// `rates[i]` arrivals are expected in each unit of time from `starts[i]` until the next start.
  /// The table repeats after `period`, so its last rate also holds before its first start. With no
  /// period, nothing arrives before the first start, and the last rate holds for ever.
  /// @throws std::domain_error unless there is a start for each rate, the starts rise from 0 or
  /// more and stay below the period, and the rates are finite and 0 or more.
  ArrivalRates(std::vector<Time> starts, std::vector<double> rates, Time period = kNever);

  /// The time of the first arrival after `now`, or kNever if no more will come. It takes one random
  /// number, so that scenarios with other rates stay in step.
  /// @throws std::domain_error unless `now` >= 0.
  Time Next(Time now, RandomStream& random) const { return After(now, random.Exponential(1)); }

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(starts_, rates_, expected_, period_);
  }

 private:
  /// When so many more arrivals are expected than at `now`.
  Time After(Time now, double arrivals) const;

  std::vector<Time> starts_;  // the first is 0
  std::vector<double> rates_;
  std::vector<double> expected_;  // arrivals before each start, and last in a whole period
  Time period_;
};

}  // namespace twcore
