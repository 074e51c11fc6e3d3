// A lawful model that keeps other libraries' types in its state.
#include <Eigen/Core>
#include <boost/circular_buffer.hpp>
#include <boost/container/flat_map.hpp>
#include <boost/container/small_vector.hpp>
#include <boost/container/stable_vector.hpp>
#include <cstdio>
#include <iomanip>
#include <optional>
#include <regex>
#include <sstream>

#include <twcore/twcore.hpp>

namespace {

struct Reading {
  std::optional<double> value;
};

class Station {
 public:
  Station(twcore::Context& sim, const std::regex& number) : number_(number) {
    sim.ScheduleNewEvent(sim.Me(), 1.0, Reading{});
  }

  void ProcessEvent(twcore::Context& sim, const Reading& reading) {
    const double value = reading.value.value_or(0.5) + sim.Random().Uniform();
    recent_.push_back(value);
    ++counts_[static_cast<int>(value * 10)];
    if (few_.size() > 9) few_.clear(), stable_.clear(), log_.str("");
    few_.push_back(value);
    stable_.push_back(value);

    const auto size = static_cast<Eigen::Index>(20 + few_.size());
    matrix_ = Eigen::MatrixXd::Constant(size, size, value);
    matrix_ = matrix_ * matrix_;

    log_ << std::setprecision(5) << matrix_.trace() << ' ' << std::boolalpha << (value > 1) << '\n';
    const std::string text = log_.str();
    std::smatch match;
    double first = 0;
    if (std::regex_search(text, match, number_)) std::istringstream(match[0]) >> first;
    if (few_.size() == 5) {
      own_ = std::regex("[[:alpha:]]{" + std::to_string(counts_.size() % 2 + 4) + "}");
    }
    sum_ += first + recent_.front() + stable_.front() + (std::regex_search(text, own_) ? 1 : 0);

    const twcore::LpId to = sim.Random().Below(sim.LpCount());
    const Reading next = value < 2 ? Reading{value} : Reading{};
    sim.ScheduleNewEvent(to, sim.Now() + sim.Random().Exponential(1), next);
  }

  double Measure(const twcore::Snapshot&) const { return sum_; }

 private:
  const std::regex& number_;
  std::regex own_;
  std::ostringstream log_;
  boost::circular_buffer<double> recent_{5};
  boost::container::flat_map<int, int> counts_;
  boost::container::small_vector<double, 4> few_;
  boost::container::stable_vector<double> stable_;
  Eigen::MatrixXd matrix_;
  double sum_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  const std::regex number(R"(\d+\.?\d*)");
  const auto print = [](auto& simulation, const twcore::Report&) {
    std::printf("%.17g\n", simulation.Total());
  };
  return twcore::Program().Run<Station, Reading>(argc, argv, print, number);
}
