#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include <twcore/statistics/replications.hpp>

namespace twcore {

// The results of a study's runs, by job.
class Ledger {
 public:
  void Add(std::uint64_t job, const Results& results);

  // Of the `count` jobs from `first` on. One for each name, in the order in which they appear.
  std::vector<Estimate> Means(std::uint64_t first, std::uint64_t count) const;

  // The same for how each differs from its counterpart among the jobs from 0 on.
  std::vector<Estimate> Differences(std::uint64_t first, std::uint64_t count) const;

  // Puts each list in the order in which the names appear in all runs.
  void SortAsOne(std::vector<std::vector<Estimate>>& lists) const;

 private:
  struct Figure {
    std::size_t name;  // its place in `names_`
    double value;
  };

  template <class FiguresOf>
  std::vector<Estimate> Estimates(std::uint64_t count, const FiguresOf& figures_of) const;

  std::vector<std::string> names_;
  std::unordered_map<std::string, std::size_t> places_;
  std::map<std::uint64_t, std::vector<Figure>> runs_;
};

}  // namespace twcore
