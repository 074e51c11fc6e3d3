/// @file
/// The class that constructs and runs a model's LPs.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <twcore/core/bookmark.hpp>
#include <twcore/core/config.hpp>
#include <twcore/core/context.hpp>
#include <twcore/core/report.hpp>
#include <twcore/core/snapshot.hpp>
#include <twcore/detail/model_of.hpp>
#include <twcore/detail/runtime.hpp>
#include <twcore/networks/network.hpp>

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
/// LPs run on several threads at once, and an event may be undone and run again. The engine copies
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
  ///
  /// It may also be a `std::vector` of such a type. The LPs' vectors are then added element by
  /// element, always in the order of the LPs, and the sum is as long as the longest.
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
  /// @throws ConfigError if `end` is NaN, or before the time that the simulation has reached, or
  /// if the simulation has several threads and the process is a fork of the one that made it.
  /// @throws ModelError if the model fails. Later calls throw it again, until Rewind().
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
  /// LP's `Measure`. True stops the run. It is called on the thread that called Run(), and
  /// under MPI on rank 0 only.
  void OnSnapshot(std::function<bool(GlobalSnapshot&, const Totals&)> callback) {
    runtime_.OnSnapshot(detail::Untyped<Totals>(std::move(callback)));
  }

  /// Gives `callback` the committed text of Context::Print(), in place of stdout or Config::output.
  /// It is called on the thread that called Run(), and under MPI on rank 0 only.
  void OnOutput(std::function<void(std::string_view)> callback) {
    runtime_.OnOutput(std::move(callback));
  }

  /// Gives `callback` each committed row of Context::Record(), in the order of the events, whether
  /// or not Config::tables gets it too. It is called as that of OnOutput() is.
  void OnRow(std::function<void(const Row&)> callback) { runtime_.OnRow(std::move(callback)); }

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

  /// The sum of every LP's `Measure`, on all ranks. Call it only between runs. One rank alone may
  /// call it, except after an Edit().
  Totals Total() const {
    static_assert(!std::is_same_v<Totals, detail::NoTotals>, "Total needs Lp::Measure");
    typename Model::Sum sum{};
    runtime_.Total(&sum);
    return Model::TotalsIn(sum);
  }

  /// The simulated time that the LPs' states belong to, between runs.
  Time Now() const { return runtime_.Now(); }

  // The next calls are for the time between runs. Under MPI every rank must make each of them, with
  // the same arguments.

  /// Adds an event, as if LP `lp` had sent it to itself just now. `rest` may be a payload and a
  /// Priority, as for Context::ScheduleNewEvent().
  /// @throws ConfigError if there is no such LP, or `when` is before Now(). Nothing has changed.
  template <class Event, class... Rest>
  void Inject(LpId lp, Time when, const Event& event, const Rest&... rest) {
    static_assert((std::is_same_v<Event, Events> || ...),
                  "this is not one of the Simulation's event types");
    runtime_.Inject(lp, when,
                    [&](Context& sim, void*) { sim.ScheduleNewEvent(lp, when, event, rest...); });
  }

  /// Calls `change(state)` or `change(state, context)` as LP `lp`'s own code, at Now(), on the rank
  /// that has the LP. It keeps a handler's rules: what it allocates is the LP's memory, so it must
  /// copy into the state, not move, and may add to a container of the host only under a HeapScope.
  /// @throws ConfigError if there is no such LP.
  /// @throws Error if `change` throws, misuses its Context or takes another class of a Network. The
  /// simulation can go on. What it had changed stays so, but it has sent nothing.
  template <class Change>
  void Edit(LpId lp, Change&& change) {
    runtime_.Edit(lp, [&](Context& sim, void* state) { Model::Edit(sim, state, change); });
  }

  /// Keeps a copy of the simulation as it is, in memory, for Rewind(). It needs no help from the
  /// model.
  /// @throws MemoryError if the copy would pass Config::memory_limit. The simulation can go on.
  [[nodiscard]] Bookmark Mark() { return runtime_.Mark(); }

  /// Takes the LPs' states, pending events, timers and random streams, the snapshot schedule and
  /// the count of committed events back to where they were at `bookmark`. That also recovers from a
  /// ModelError. Every bookmark stays good, and output files keep what they have.
  /// @throws ConfigError if the bookmark is not one of this simulation's.
  void Rewind(const Bookmark& bookmark) { runtime_.Rewind(bookmark, std::nullopt); }

  /// The same, but the LPs get new random streams, which depend on `seed` and the time.
  void Rewind(const Bookmark& bookmark, std::uint64_t seed) { runtime_.Rewind(bookmark, seed); }

  /// Writes the simulation to a file, for Load() in this or a later build, on any number of threads
  /// or ranks. The file is replaced only once the new one is whole and on the disk. The model needs
  /// what serialize.hpp describes, or this does not compile.
  /// @throws OutputError if the file cannot be written. The simulation can go on.
  void Save(const std::string& path) {
    RequireSaving();
    runtime_.Save(path);
  }

  /// Makes the simulation what it was when the file was saved. Construct it as before: members that
  /// `serialize` leaves out stay as they are. Its series, tables, trace and output are cut back to
  /// where they then were.
  /// @return A line for each option that differs, and for each of those files that starts anew.
  /// They are in Report::warnings too.
  /// @throws ConfigError if the file is unreadable, damaged, too new or of another model. Nothing
  /// has changed.
  std::vector<std::string> Load(const std::string& path) {
    RequireSaving();
    return runtime_.Load(path);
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

  static void RequireSaving() {
    static_assert(Model::kCanSave,
                  "Save and Load need <twcore/serialize.hpp>, and a serialize function in each "
                  "class of LP; a model with processes cannot be saved");
  }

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
