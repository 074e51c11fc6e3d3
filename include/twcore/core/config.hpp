/// @file
/// The settings of a simulation.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include <twcore/core/types.hpp>
#include <twcore/detail/abi.hpp>

namespace twcore {

/// A value that remembers whether it was assigned, so that the environment fills in only the rest.
/// Assign and read it as a plain `T`.
template <class T>
class Setting {
 public:
  /// Holds `fallback`, and counts as not set.
  explicit Setting(T fallback = T{}) : value_(std::move(fallback)) {}

  /// Sets the value, so that neither the environment nor SetDefault() changes it.
  Setting& operator=(T value) {
    value_ = std::move(value);
    set_ = true;
    return *this;
  }

  /// Changes the value that holds when nothing assigns one. The environment still overrides it.
  void SetDefault(T fallback) {
    if (!set_) value_ = std::move(fallback);
  }

  /// True once a value has been assigned, even one that equals the default.
  bool IsSet() const { return set_; }

  /// The assigned value, or else the default.
  const T& Get() const { return value_; }

  /// Get(), as an implicit conversion.
  operator const T&() const { return value_; }  // NOLINT(google-explicit-constructor)

 private:
  T value_;
  bool set_ = false;
};

/// The value of Config::window that leaves the choice to the engine.
inline constexpr Time kAutoWindow = -1;

/// What to simulate, and how. Most models need only `lps`, `end` and `seed`.
///
/// Each Setting is also a flag (`--checkpoint-interval`), a config-file key (`checkpoint-interval`)
/// and an environment variable (`TWCORE_CHECKPOINT_INTERVAL`). A flag overrides the file, which
/// overrides the field; the environment fills in only what is left unset. Simulation's constructor
/// throws a ConfigError for a value that it cannot use.
///
/// The engine moves between Time Warp, safe windows and running in order on one thread, to
/// whichever is fastest. It keeps to Time Warp across ranks, or once `window`, `checkpoint`,
/// `checkpoint_interval`, `force_rollbacks` or `snapshot_period` is off its default.
struct Config {
  /// How many LPs to construct, over all ranks: from 1 to kMaxLps. A Network fixes it.
  Setting<std::uint64_t> lps{1024};

  /// Simulation::Run() commits every event before this simulated time. With kNever it goes on until
  /// no event is left or something asks it to stop.
  Setting<Time> end{kNever};

  /// Picks the LPs' random streams. One seed gives one result, on any number of threads.
  Setting<std::uint64_t> seed{1};

  /// Worker threads on this rank, up to 4,096. 0 is one for each CPU that the process may use,
  /// within its cgroup's quota, and shared among ranks or tasks that have the same CPUs. More
  /// threads run more events at once, but may roll more of them back. For one LP, 0 is one thread.
  Setting<std::uint64_t> threads{0};

  /// Runs each event once, in order, on one thread. That gives up all parallelism for a run with
  /// the same result that is easy to debug. It overrides `threads`.
  Setting<bool> sequential{false};

  /// Runs sequentially, and stops at the first event that changes something outside its LP or would
  /// not survive a rollback. It is slow, and meant for finding where a model breaks the rules in
  /// docs/rules.md. Unless there is a progress callback, it prints its progress on stderr.
  Setting<bool> check{false};

  /// Survives a speculative event that crashes or loops, as one may when it sees a state that never
  /// occurs in time order. The price is that twcore handles the crash signals and `SIGURG` during a
  /// run. With false, such an event kills or hangs the process, but a crash can dump core.
  Setting<bool> contain{true};

  /// The most bytes for LP states, events, checkpoints and the engine's tables, on each rank; 0 is
  /// no limit. A tight limit costs speed, since LPs may run less far ahead. Past it, the run stops
  /// at a committed time with a MemoryError.
  Setting<std::uint64_t> memory_limit{0};

  /// For experiments: the span of simulated time that an LP runs in one go. A wider window spreads
  /// the cost of scheduling over more events, but causes more rollbacks. 0 is lowest timestamp
  /// first on each worker. With kAutoWindow the engine sizes windows by counting events.
  Setting<Time> window{kAutoWindow};

  /// For experiments: how LPs are checkpointed. It changes speed and memory, never the result.
  ///
  /// - "auto" picks a mode for each LP from its size and its writes.
  /// - "full", "chunk", "page", "buddy" or "undo" pins that CheckpointMode for every LP.
  /// - "evolve" mutates each LP's mode and interval, and keeps what runs faster.
  /// - "random" switches at random, for tests.
  Setting<std::string> checkpoint{"auto"};

  /// How the modes "page" and "buddy" find written pages. "auto" takes the first that is available:
  ///
  /// - "kmod" reads the page tables' dirty bits, and needs twcore's kernel module.
  /// - "uffd" uses asynchronous write protection, and needs Linux 6.7.
  /// - "mprotect" needs neither, but costs a `SIGSEGV` and two mappings for each page written.
  Setting<std::string> tracker{"auto"};

  /// What the undo blocks of the mode "undo" are made of. "code" is x86-64 instructions, which a
  /// rollback runs directly, and needs executable memory. "data" is plain records, which need
  /// neither. "auto" uses code where the system allows it, except for events that write little.
  Setting<std::string> undo_log{"auto"};

  /// For experiments: the events between an LP's checkpoints, up to 10^9; 0 lets the engine choose.
  /// A longer interval copies state less often, but a rollback must run more events again to get
  /// from the checkpoint to its target.
  Setting<std::uint64_t> checkpoint_interval{0};

  /// For tests: the chance, up to 0.9, that an LP's run of events is partly undone on purpose. It
  /// costs speed, and shows whether a model survives rollback: the result must not change.
  Setting<double> force_rollbacks{0.0};

  /// Takes a snapshot at each multiple of this simulated time, the same on every engine. All
  /// workers meet at each, so a short gap costs parallelism. With kNever and no `snapshot_period`,
  /// the engine takes one each time the count of committed events has grown by about an eighth,
  /// within bounds that docs/snapshots.md gives.
  Setting<Time> snapshot_every{kNever};

  /// Takes a snapshot this many wall-clock seconds after the last one ended; kNever is off. It
  /// shows results at a steady pace, but its simulated times vary from run to run, and each one
  /// must rebuild the LPs' committed states. It replaces the snapshots that the engine would
  /// choose, and adds to those of `snapshot_every`.
  Setting<double> snapshot_period{kNever};

  /// How far a wall-clock snapshot replays each LP. With "gvt", every LP holds exactly the events
  /// before the snapshot's time. "heuristic" replays fewer events, so some LPs lag behind, though
  /// none has received an event that its sender has not yet sent.
  Setting<std::string> snapshot_align{"gvt"};

  /// How workers are called to a wall-clock snapshot.
  ///
  /// - "signal" interrupts them with `SIGURG`, even in the middle of a handler.
  /// - "ipi" does the same through twcore's kernel module.
  /// - "poll" interrupts nothing: workers look between events, so a long handler delays the
  ///   snapshot.
  /// - "auto" is "ipi" if there is a `snapshot_period` and the module, and else "signal".
  Setting<std::string> snapshot_switch{"auto"};

  /// The order in which the totals from the LPs' `Measure` are added. Each order gives the same
  /// digits on every engine.
  ///
  /// - "lp" adds from left to right, which one thread must do alone.
  /// - "pairwise" adds along a fixed binary tree over the LPs' numbers, so all threads can help.
  ///   Floating-point sums may differ from those of "lp" in the last digits.
  Setting<std::string> sum_order{"lp"};

  /// A CSV file for what GlobalSnapshot::Record() is given, a row for each snapshot; empty for
  /// none.
  Setting<std::string> series{""};

  /// A file for what Context::Print() is given; empty for stdout.
  Setting<std::string> output{""};

  /// A JSON file of statistics, rewritten after each Simulation::Run(); empty for none. Naming one
  /// also makes the engine gather Report::timeline and the other details of the report.
  Setting<std::string> stats{""};

  /// For tests: holds each message between ranks back at random, for up to this many seconds, at
  /// most 1. It costs speed, and must not change the result.
  Setting<double> force_delays{0.0};

  /// Spreads the simulation over a host program's own MPI ranks: give it `MPI_Comm_c2f(comm)`. All
  /// those ranks must then construct the Simulation and make each call of Simulation::Run(). It has
  /// no flag, and cannot be combined with `sequential`.
  std::optional<int> communicator;

  /// What to do when the audit of a sample of events finds one that changes memory outside its LP,
  /// such as a global: "warn", "error" for a ModelError, or "off" for no audit. After the first,
  /// audits keep to 2% of the time. The sequential engine has them only if this is set.
  Setting<std::string> audit{"warn"};

  /// A CSV file of the committed events, in order and the same on every engine; empty for none.
  /// Each row has the time, the LP, the sender and the event's type.
  Setting<std::string> trace{""};

  /// The LPs whose events go in the trace, as numbers and ranges such as "3,10-19"; empty for all.
  Setting<std::string> trace_lps{""};

  /// The trace leaves out events before this simulated time.
  Setting<Time> trace_from{0.0};

  /// The trace leaves out events from this simulated time on.
  Setting<Time> trace_until{kNever};

  /// Makes each task that a launcher such as `srun` or `mpirun` starts a whole run of its own.
  /// Otherwise a Program's tasks are the ranks of one run. `sequential` implies it.
  Setting<bool> independent{false};

  /// The order of events with the same time, zero-delay depth and Priority. With "sender" it goes
  /// by the sender's number, and then as they were sent. With "random" it is a draw that depends on
  /// `seed`, the same on every engine. If a result changes with this, it depends on ties.
  Setting<std::string> ties{"sender"};

  /// How the LPs of a Network are first shared among ranks and workers. It changes speed, never the
  /// result or an LP's number.
  ///
  /// - "links" keeps linked LPs together, above all where the delay is short.
  /// - "numbers" gives each a block of numbers, as for any other model.
  /// - "auto" is "links" if that cuts clearly fewer. It uses a quicker method on a large network.
  Setting<std::string> placement{"auto"};

  /// For a Program or Replicate(): how many seeds to run side by side, from `seed` on, up to a
  /// million. With 0, a Program makes one ordinary run. A Simulation ignores this.
  Setting<std::uint64_t> replications{0};

  /// For a Program: an option and its values, as in "rate=0.5,0.7,0.9" or "rate=0.5:0.9:0.2". It
  /// runs the replications for each value, and prints CSV. Several, with a semicolon or a line
  /// break between them, give every combination. A Simulation ignores this.
  Setting<std::string> sweep{""};

  /// A file that the simulation is saved to at the end of each Simulation::Run(), also if it was
  /// stopped; empty for none. A model that cannot be saved is refused before its LPs are
  /// constructed.
  Setting<std::string> save{""};

  /// Saves it there during a run too, this many wall-clock seconds after the last time; kNever is
  /// off. If such a save fails, the run warns on stderr and goes on.
  Setting<double> save_period{kNever};

  /// A file that Simulation's constructor loads, as Simulation::Load() would; empty for none. It
  /// prints the warnings on stderr. If the model had ended that run, and no option differs, the
  /// first Simulation::Run() ends at once for the same reason.
  Setting<std::string> resume{""};

  /// For tests and experiments: when the workers run in safe windows, each one lookahead long and
  /// with no undo data for each event. It changes speed and memory, never the result.
  ///
  /// - "auto" uses them while they are fastest.
  /// - "always" pins them, even beside a setting that pins Time Warp, but not across ranks.
  ///   `force_rollbacks` is then the chance that a window is undone.
  /// - "never" leaves them out.
  Setting<std::string> safe_windows{"auto"};

  /// A folder that gets a CSV file for each table of Context::Record(); empty for none. It is made
  /// if need be.
  Setting<std::string> tables{""};

  /// For a Program: a CSV file with a column for each option to vary, and a row for each scenario.
  /// Each is combined with every value of `sweep`. A Simulation ignores this.
  Setting<std::string> scenarios{""};

  /// For a Program or Replicate(): a CSV file that gets a row for each run, as it ends. Runs that
  /// it already has are not done again. A Simulation ignores this.
  Setting<std::string> runs{""};

  /// For a Program or RunSweep(): also estimates how each scenario differs from the first, from the
  /// pairs of runs that have the same seed. A Simulation ignores this.
  Setting<bool> compare{false};

  /// For a Program or Replicate(): adds replications until the interval of every mean reaches no
  /// further to either side than this share of it, such as 0.01; 0 is off. `replications` is then
  /// the most, or 1,000 if that is 0. A Simulation ignores this.
  Setting<double> precision{0.0};

  /// Also takes a snapshot at time 0, of the LPs as they were constructed.
  Setting<bool> snapshot_at_start{false};
};

}  // namespace twcore
