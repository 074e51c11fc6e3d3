/// @file
/// Statistics for an LP's state. Each has a fixed size and allocates nothing, so it rolls back with
/// the LP, can be part of what `Measure` returns, and adds up to the same digits on every engine.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>

#include <twcore/core/types.hpp>
#include <twcore/detail/buckets.hpp>

namespace twcore {

/// The count, mean, variance and extremes of some observations. With too few of them for a figure,
/// that figure is NaN.
class Tally {
 public:
  /// Takes one observation.
  /// @throws std::domain_error unless it is finite.
  void Add(double value) {
    if (!(std::fabs(value) < kNever)) throw std::domain_error("a Tally takes only finite values");
    least_ = count_ == 0 ? value : std::min(least_, value);
    most_ = count_ == 0 ? value : std::max(most_, value);
    // Welford's method, which stays exact where values are large and close together.
    const double gap = value - mean_;
    mean_ += gap / static_cast<double>(++count_);
    squares_ += gap * (value - mean_);
  }

  /// Takes all the observations of `other`.
  Tally& operator+=(const Tally& other) {
    if (count_ == 0 || other.count_ == 0) return count_ == 0 ? *this = other : *this;
    const double gap = other.mean_ - mean_;
    const double share =
        static_cast<double>(other.count_) / static_cast<double>(count_ + other.count_);
    squares_ += other.squares_ + gap * gap * static_cast<double>(count_) * share;
    mean_ += gap * share;
    least_ = std::min(least_, other.least_);
    most_ = std::max(most_, other.most_);
    count_ += other.count_;
    return *this;
  }

  /// How many observations it has.
  std::uint64_t Count() const { return count_; }

  /// Their mean.
  double Mean() const { return IfAny(mean_); }

  /// Their sum, as the mean times the count.
  double Sum() const { return mean_ * static_cast<double>(count_); }

  /// Their sample variance, which divides by one less than the count.
  double Variance() const {
    return count_ < 2 ? kNone : squares_ / static_cast<double>(count_ - 1);
  }

  /// The square root of Variance().
  double StandardDeviation() const { return std::sqrt(Variance()); }

  /// The least of them.
  double Min() const { return IfAny(least_); }

  /// The greatest of them.
  double Max() const { return IfAny(most_); }

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(count_, mean_, squares_, least_, most_);
  }

 private:
  static constexpr double kNone = std::numeric_limits<double>::quiet_NaN();
  double IfAny(double value) const { return count_ == 0 ? kNone : value; }

  std::uint64_t count_ = 0;
  double mean_ = 0;
  double squares_ = 0;  // of the distances from the mean
  double least_ = 0;
  double most_ = 0;
};

/// A level that changes in steps, such as a queue's length, and its mean weighted by time. It
/// starts as 0 at time 0. Adding two gives the sum of the two levels.
class TimeWeighted {
 public:
  /// The level is `value` from the time `now` on.
  /// @throws std::domain_error if `now` is before the last change, or either is not finite.
  void Set(Time now, double value) {
    if (!(std::fabs(value) < kNever)) throw std::domain_error("a level must be finite");
    area_ = Integral(now);
    changed_ = now;
    value_ = value;
  }

  /// Raises the level by `change`, which may be negative, as Set() would.
  void Add(Time now, double change) { Set(now, value_ + change); }

  /// Keeps the level, and forgets all before `now`, as at the end of a warm-up.
  void Restart(Time now) {
    Set(now, value_);
    start_ = now;
    area_ = 0;
  }

  /// Adds another level to this one. The sum starts when the earlier of the two does, except that
  /// one that has never been set or restarted does not count.
  TimeWeighted& operator+=(const TimeWeighted& other) {
    if (IsUnused() || other.IsUnused()) return IsUnused() ? *this = other : *this;
    const Time now = std::max(changed_, other.changed_);
    area_ = Integral(now) + other.Integral(now);
    changed_ = now;
    value_ += other.value_;
    start_ = std::min(start_, other.start_);
    return *this;
  }

  /// The level as it was last set.
  double Value() const { return value_; }

  /// The area under the level, from its start until `now`.
  /// @throws std::domain_error if `now` is before the last change, or not finite.
  double Integral(Time now) const {
    if (!(now >= changed_ && now < kNever)) {
      throw std::domain_error("a level's time must be finite, and not before its last change");
    }
    return area_ + value_ * (now - changed_);
  }

  /// The mean from its start until `now`. It is Value() if no time has passed.
  /// @throws std::domain_error as Integral() does.
  double Mean(Time now) const {
    const double area = Integral(now);
    return now > start_ ? area / (now - start_) : value_;
  }

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    archive(start_, changed_, value_, area_);
  }

 private:
  bool IsUnused() const { return changed_ == 0 && value_ == 0; }

  Time start_ = 0;
  Time changed_ = 0;
  double value_ = 0;
  double area_ = 0;  // until `changed_`
};

/// The quantiles of observations that are 0 or more, in any unit, with no bounds to choose.
///
/// It counts them in buckets whose edges rise by a fixed factor, twice `Steps` of them for each
/// doubling. Doublings that hold no observation take no room, so outliers do no harm. A quantile is
/// within kRelativeError of the true one unless more than `Doublings` doublings above it hold
/// observations. In the next 72 it is within a factor of 2, and below those it is given as Min().
///
/// The counts do not depend on the order of adding or merging, up to 2^31 in one doubling. Beyond
/// that they are rounded to nine digits.
template <int Steps, int Doublings>
class BasicHistogram {
  static_assert(Steps >= 1 && Steps <= 1'000'000 && Doublings >= 1 && Doublings <= 2100);

 public:
  /// The bound on the error of Quantile(), as a share of the true value: half of ln 2 over `Steps`.
  static constexpr double kRelativeError = 0.3466 / Steps;

  /// Takes one observation.
  /// @throws std::domain_error unless it is finite, and 0 or more.
  void Add(double value) {
    if (!(value >= 0 && value < kNever)) {
      throw std::domain_error("a Histogram takes only finite values of 0 or more");
    }
    tally_.Add(value);
    are_whole_ = are_whole_ && value == std::floor(value);
    if (value == 0) return;
    buckets_.Add(static_cast<std::int64_t>(std::ceil(std::log2(value) * kHalfSteps)) - 1, 1);
  }

  /// Takes all the observations of `other`.
  BasicHistogram& operator+=(const BasicHistogram& other) {
    tally_ += other.tally_;
    are_whole_ = are_whole_ && other.are_whole_;
    buckets_.Add(other.buckets_);
    return *this;
  }

  /// The least observation that at least `share` of them do not exceed, to within kRelativeError:
  /// 0.5 gives the median. It takes the observations of a bucket to be evenly spread, so it is much
  /// nearer for smooth data. It is exact for 0 and 1, and if all are whole numbers, wherever a
  /// bucket can hold only one. It is NaN if there are none.
  /// @throws std::domain_error unless `share` is from 0 to 1.
  double Quantile(double share) const {
    if (!(share >= 0 && share <= 1)) throw std::domain_error("a quantile's share is from 0 to 1");
    // A share such as 0.07 is a little off in binary, which must not move the rank.
    constexpr double kSlack = 1 - 0x1p-50;
    const auto rank =
        static_cast<std::uint64_t>(std::ceil(share * static_cast<double>(Count()) * kSlack));
    if (rank >= Count()) return Max();
    const auto place = buckets_.Find(Count() - rank);
    if (rank <= 1 || !place) return Min();
    const auto edge = [&](double share_of_way) {
      const double bucket = static_cast<double>(place->first) + share_of_way * place->buckets;
      return std::exp2(bucket / kHalfSteps);
    };
    if (are_whole_ && edge(1) - edge(0) < 1) return std::floor(edge(1));
    // A bucket is a shade wider than the error allowed.
    const double most = place->buckets == 1 ? edge(0) * (1 + 0.9999 * kRelativeError) : kNever;
    return std::clamp(std::min(edge(place->share), most), Min(), Max());
  }

  /// How many observations it has.
  std::uint64_t Count() const { return tally_.Count(); }

  /// Their mean, which does not depend on the buckets.
  double Mean() const { return tally_.Mean(); }

  /// Their sample variance, likewise.
  double Variance() const { return tally_.Variance(); }

  /// The least of them.
  double Min() const { return tally_.Min(); }

  /// The greatest of them.
  double Max() const { return tally_.Max(); }

  /// For saving a run: see serialize.hpp.
  template <class Archive>
  void serialize(Archive& archive) {
    std::int64_t layout = kLayout;
    archive(tally_, layout);
    if (layout != kLayout) return LoadRing(archive, layout);
    archive(are_whole_, buckets_);
    if (!buckets_.IsPossible()) throw std::domain_error("a Histogram is damaged");
  }

 private:
  static constexpr int kHalfSteps = 2 * Steps;

  // It stands where twcore 0.2 saved the number of its highest bucket, which was never so high.
  static constexpr std::int64_t kLayout = std::numeric_limits<std::int64_t>::max();

  // That release saved a ring of buckets, each as wide as two of today's.
  template <class Archive>
  void LoadRing(Archive& archive, std::int64_t top) {
    constexpr std::int64_t kRing = std::int64_t{Steps} * Doublings + 1;
    constexpr std::int64_t kBelowAll = std::int64_t{Steps} * -1100;
    if (top < kBelowAll || top > -kBelowAll) throw std::domain_error("a Histogram is damaged");
    are_whole_ = false;
    buckets_ = {};
    for (std::int64_t slot = 0; slot < kRing; ++slot) {
      std::uint64_t count = 0;
      archive(count);
      const std::int64_t bucket = top - (top - kBelowAll + kRing - slot) % kRing;
      if (count > 1) buckets_.Add(2 * bucket - 2, count / 2);
      if (count > 0) buckets_.Add(2 * bucket - 1, count - count / 2);
    }
  }

  Tally tally_;
  bool are_whole_ = true;
  // Bucket n holds the values above 2^(n/kHalfSteps), up to 2^((n+1)/kHalfSteps).
  detail::Buckets<kHalfSteps, std::size_t{Doublings} + 1> buckets_;
};

/// Quantiles to within 1%, wherever outliers lie, in 8 KB.
using Histogram = BasicHistogram<35, 24>;

}  // namespace twcore
