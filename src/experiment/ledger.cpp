#include "experiment/ledger.hpp"

#include <boost/math/distributions/students_t.hpp>

#include <algorithm>
#include <cmath>

#include <twcore/statistics/statistics.hpp>

namespace twcore {
namespace {

double HalfWidthOf(const Tally& tally) {
  if (tally.Count() < 2) return std::nan("");
  namespace policies = boost::math::policies;
  using Student =
      boost::math::students_t_distribution<double,
                                           policies::policy<policies::promote_double<false>>>;
  const auto count = static_cast<double>(tally.Count());
  // Rounded, so that another version of Boost or another processor gives the same digits.
  const double factor = std::round(quantile(Student(count - 1), 0.975) * 1e9) / 1e9;
  return factor * std::sqrt(tally.Variance() / count);
}

}  // namespace

void Ledger::Add(std::uint64_t job, const Results& results) {
  std::vector<Figure> figures;
  figures.reserve(results.Values().size());
  for (const auto& [name, value] : results.Values()) {
    const auto [place, is_new] = places_.try_emplace(name, names_.size());
    if (is_new) names_.push_back(name);
    figures.push_back({place->second, value});
  }
  runs_[job] = std::move(figures);
}

template <class FiguresOf>
std::vector<Estimate> Ledger::Estimates(std::uint64_t count, const FiguresOf& figures_of) const {
  std::vector<std::size_t> order;
  std::unordered_map<std::size_t, Tally> tallies;
  for (std::uint64_t replication = 0; replication < count; ++replication) {
    for (const auto& [name, value] : figures_of(replication)) {
      const auto [tally, is_new] = tallies.try_emplace(name);
      if (is_new) order.push_back(name);
      if (std::isfinite(value)) tally->second.Add(value);
    }
  }
  std::vector<Estimate> estimates;
  for (const std::size_t name : order) {
    const Tally& tally = tallies[name];
    const double half = HalfWidthOf(tally);
    estimates.push_back(
        {names_[name], tally.Count(), tally.Mean(), tally.Mean() - half, tally.Mean() + half});
  }
  return estimates;
}

std::vector<Estimate> Ledger::Means(std::uint64_t first, std::uint64_t count) const {
  return Estimates(count, [&](std::uint64_t replication) { return runs_.at(first + replication); });
}

std::vector<Estimate> Ledger::Differences(std::uint64_t first, std::uint64_t count) const {
  return Estimates(count, [&](std::uint64_t replication) {
    std::unordered_map<std::size_t, double> base;
    for (const auto& [name, value] : runs_.at(replication)) base[name] = value;
    std::vector<Figure> figures = runs_.at(first + replication);
    for (auto& [name, value] : figures) value -= base.contains(name) ? base[name] : std::nan("");
    return figures;
  });
}

void Ledger::SortAsOne(std::vector<std::vector<Estimate>>& lists) const {
  std::unordered_map<std::size_t, std::size_t> turns;
  for (const auto& [job, figures] : runs_) {
    for (const Figure& figure : figures) turns.try_emplace(figure.name, turns.size());
  }
  for (std::vector<Estimate>& list : lists) {
    std::ranges::sort(list, {},
                      [&](const Estimate& one) { return turns.at(places_.at(one.name)); });
  }
}

}  // namespace twcore
