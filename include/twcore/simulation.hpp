/// @file
/// The class that constructs and runs a model's LPs.
#pragma once

#include <functional>
#include <memory>
#include <utility>

#include <twcore/config.hpp>
#include <twcore/context.hpp>
#include <twcore/detail/model_of.hpp>
#include <twcore/detail/runtime.hpp>
#include <twcore/network.hpp>
#include <twcore/report.hpp>
#include <twcore/snapshot.hpp>

namespace twcore {

class Program;

/// One simulation of Config::lps logical processes (LPs). Each is an object of class `Lp`, and they
/// exchange events of the types `Events`, which must be trivially copyable.
///
/// For several classes of LP, `Lp` is a Network, and the constructor's one argument is that
/// network, which fixes the count of LPs. Otherwise `Lp` must provide, as public members:
///
/// - `Lp(Context&, args...)`, which runs once, at time 0, and schedules the first events.
/// - `void ProcessEvent(Context&, const Event&)`, one for each event type.
///
/// A class that derives from ProcessHost has processes too, and needs no handler or event type.
///
/// It may provide:
///
/// - `bool OnGVT(const Snapshot&) const`, which sees committed state at each snapshot. The run
///   stops when it returns true for every LP.
/// - `Totals Measure(const Snapshot&) const`, the LP's part of a sum over all LPs. See #Totals.
/// - `static bool OnSnapshot(GlobalSnapshot&, const Totals&)`, which gets that sum once for each
///   snapshot. True stops the run.
/// - `static int RankOf(LpId lp, LpId lps, int ranks)`, which places LPs on MPI ranks. Without it,
///   they are split in blocks.
/// - A destructor, which runs when the simulation is destroyed, in the order of the LPs.
///
/// LPs run on several threads at once, and an event may be undone and run again. The engine saves
/// and restores each LP's object and all that it allocates, so a model needs no code for that. But
/// a handler must change only its own LP, draw only from Context::Random() and print only with
/// Context::Print(). docs/rules.md has all the rules.
///
/// ```cpp
/// struct Token {};
///
/// struct Node {
///   explicit Node(twcore::Context& sim) { sim.ScheduleNewEvent(sim.Me(), 1.0, Token{}); }
///
///   void ProcessEvent(twcore::Context& sim, const Token& token) {
///     ++visits;
///     const twcore::LpId next = (sim.Me() + 1) % sim.LpCount();
///     sim.ScheduleNewEvent(next, sim.Now() + sim.Random().Exponential(1.0), token);
///   }
///
///   int visits = 0;
/// };
///
/// int main() {
///   twcore::Config config;
///   config.lps = 64;
///   twcore::Simulation<Node, Token> simulation(config);
///   simulation.Run(100.0);
///   std::printf("%d\n", simulation.State(0).visits);
/// }
/// ```
template <class Lp, class... Events>
class Simulation {
  using Model = detail::ModelFor<Lp, Events...>;

 public:
  /// What `Lp::Measure` returns, or an empty struct if there is none. It must be trivially
  /// copyable, and have a default constructor and `operator+=`. Config::sum_order sets the order of
  /// adding.
  using Totals = typename Model::Totals;

  /// Constructs each LP as `Lp(context, args...)`, several at a time. An lvalue argument is passed
  /// by reference, and all LPs share it; a temporary is kept for as long as the simulation lives.
  /// @throws ConfigError if a setting cannot be used, or an LP's constructor throws one.
  /// @throws ModelError if an LP's constructor fails in another way.
  /// @throws Error if the system refuses the memory.
  template <class... Args>
  explicit Simulation(const Config& config, Args&&... args)
      : Simulation(detail::Launch{}, config, std::forward<Args>(args)...) {}

  /// Commits every event before the simulated time `end`, unless the run stops sooner, as
  /// Report::reason tells. Call it again to go on. In between, the host may change what handlers
  /// read.
  /// @throws ConfigError if `end` is NaN, or before the time that the simulation has reached.
  /// @throws ModelError if the model fails. The simulation cannot go on: later calls throw it
  /// again.
  /// @throws MemoryError if the run passes Config::memory_limit.
  /// @throws OutputError if a file cannot be written.
  /// @throws Error if the system refuses memory, or `OnSnapshot` throws. It cannot go on then
  /// either.
  Report Run(Time end) { return runtime_.Run(end); }

  /// Runs until Config::end, as Run(Time) does.
  Report Run() { return runtime_.Run(); }

  /// Ends the current Run(), or else the next, at a committed time. Any thread or signal handler
  /// may call it.
  void RequestStop() noexcept { runtime_.RequestStop(); }

  /// Has a snapshot taken as soon as possible, of the current Run() or else the next. Any thread
  /// may call it, but not a signal handler.
  void RequestSnapshot() { runtime_.RequestSnapshot(); }

  /// Calls `callback` once for each snapshot, in place of `Lp::OnSnapshot`, with the sum of every
  /// LP's `Measure`. True stops the run. Calls never overlap, but may come from any worker thread.
  /// Under MPI, only rank 0 gets them.
  void OnSnapshot(std::function<bool(GlobalSnapshot&, const Totals&)> callback) {
    runtime_.OnSnapshot(detail::Untyped<Totals>(std::move(callback)));
  }

  /// Gives `callback` the committed text of Context::Print(), in place of stdout or Config::output.
  /// It is called on the thread that called Run(), and under MPI on rank 0 only.
  void OnOutput(std::function<void(std::string_view)> callback) {
    runtime_.OnOutput(std::move(callback));
  }

  /// Calls `callback` about ten times a second during Run(), on the thread that called that.
  void OnProgress(std::function<void(const Progress&)> callback) {
    runtime_.OnProgress(std::move(callback));
  }

  /// An LP's committed state. Call it only between runs.
  /// @throws std::out_of_range unless IsLocal() is true for `lp`.
  const Lp& State(LpId lp) const { return State<Lp>(lp); }

  /// The same in a Network, for an LP of the class `Kind`.
  /// @throws std::invalid_argument if the LP has another class.
  template <class Kind>
  const Kind& State(LpId lp) const {
    return Model::template State<Kind>(arguments_.get(), lp, runtime_.State(lp));
  }

  /// The sum of every LP's `Measure`, on all ranks. Call it only between runs.
  Totals Total() const {
    static_assert(!std::is_same_v<Totals, detail::NoTotals>, "Total needs Lp::Measure");
    typename Model::Sum sum{};
    runtime_.Total(&sum);
    return Model::TotalsIn(sum);
  }

  /// This process's MPI rank within the simulation; 0 without MPI.
  int Rank() const { return runtime_.Rank(); }

  /// True if `lp` exists and lives on this rank, so that State() can show it.
  bool IsLocal(LpId lp) const { return runtime_.IsLocal(lp); }

  /// How many LPs the simulation has, on all ranks.
  LpId LpCount() const { return Settings().lps; }

  /// The configuration in force, with the environment and the thread count filled in.
  const Config& Settings() const { return runtime_.Settings(); }

 private:
  friend class Program;

  template <class... Args>
  Simulation(const detail::Launch& launch, const Config& config, Args&&... args)
      : Simulation(Model::Keep(std::forward<Args>(args)...), launch, config) {}

  template <class Arguments>
  Simulation(const std::shared_ptr<Arguments>& arguments, const detail::Launch& launch,
             const Config& config)
      : arguments_(arguments), runtime_(config, Model::Describe(arguments.get()), launch) {}

  std::shared_ptr<void> arguments_;
  detail::Runtime runtime_;
};

}  // namespace twcore
