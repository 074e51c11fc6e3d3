/// @file
/// The base class of an LP that has processes.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <utility>

#include <twcore/detail/model_of.hpp>
#include <twcore/detail/process_hooks.hpp>
#include <twcore/message.hpp>
#include <twcore/process.hpp>
#include <twcore/store.hpp>

namespace twcore {

/// Derive an LP's class from this to give it processes. They roll back with the LP.
///
/// ```cpp
/// struct Clinic : twcore::ProcessHost {
///   explicit Clinic(twcore::Context& sim) : ProcessHost(sim) { Start(Arrivals()); }
///
///   twcore::Process Arrivals() {
///     for (;;) {
///       co_await Hold(Random().Exponential(0.6));
///       Start(Patient());
///     }
///   }
///   ...
/// };
/// ```
///
/// The class may have plain handlers too. An event of a type that has none waits until a process
/// takes it with Receive().
///
/// A process runs until it has to wait. Those that it starts, wakes or interrupts run after that,
/// in that order and within the same event. Each Hold() ends in an event of its own, so those that
/// end at one time go in the order in which they began. docs/processes.md has more.
///
/// The calls here are for the LP's constructor, handlers and processes, and Simulation::Edit().
/// Elsewhere they throw `std::logic_error`. Processes that are still waiting are destroyed just
/// before the LP's destructor runs.
class ProcessHost {
 public:
  /// Pass on the Context that the LP's constructor gets.
  explicit ProcessHost(Context&) {
    detail::Turn* const turn = detail::Turn::Current();
    if (turn == nullptr || turn->Table() != nullptr) {
      throw std::logic_error("only an LP's own class may derive from ProcessHost, and publicly");
    }
    turn->SetTable(table_);
  }
  ProcessHost(const ProcessHost&) = delete;
  ProcessHost& operator=(const ProcessHost&) = delete;

  /// Has `process` begin at the present time, once its starter has returned or has to wait.
  ProcessRef Start(Process process) {
    detail::Turn& turn = OwnTurn();
    detail::Frame& frame = process.Take();
    turn.Start(frame);
    return {&frame, table_};
  }

  /// The same for a process with a result.
  template <class Result>
  ProcessRefOf<Result> Start(ProcessOf<Result> process) {
    const auto result = std::make_shared<std::optional<Result>>();
    return {Start(Keep(std::move(process), result)), result};
  }

  /// The process that is running, or none in a constructor or a handler.
  ProcessRef ThisProcess() const { return {OwnTurn().Active(), table_}; }

  /// For `co_await`: lets `delay` pass. With 0, the other events of the present time come first.
  /// @throws std::domain_error unless `delay` >= 0.
  [[nodiscard]] auto Hold(Time delay) const { return detail::HoldUntil{After(delay)}; }

  /// For `co_await`: waits until the absolute time `when`.
  /// @throws std::domain_error unless `when` >= Now().
  [[nodiscard]] auto HoldUntil(Time when) const {
    if (!(when >= Now())) throw std::domain_error("HoldUntil needs a time that is not past");
    return detail::HoldUntil{when};
  }

  /// For `co_await`: gives `wait` up if it has not ended when `limit` has passed. One that ends
  /// just then has succeeded. A sub-process that is given up is destroyed, but a process that was
  /// started goes on.
  ///
  /// The result is a `std::optional` of the wait's own. If that has none, it is a `bool`, which is
  /// false after a timeout.
  /// @throws std::domain_error unless `limit` >= 0.
  template <class Wait>
  [[nodiscard]] auto WithTimeout(Time limit, Wait&& wait) const {
    return detail::Limited(detail::AwaiterOf(std::forward<Wait>(wait)), After(limit));
  }

  /// For `co_await`: waits for an event of this type, and gives the oldest.
  /// @throws std::logic_error if the type has a handler, or is not one of the Simulation's.
  template <class Event>
  [[nodiscard]] auto Receive() {
    using Getter = decltype(ReceiveMessage<Event>());
    struct Receiver : Getter {
      explicit Receiver(Getter&& getter) : Getter(std::move(getter)) {}
      Event await_resume() { return Getter::await_resume().event; }
    };
    return Receiver(ReceiveMessage<Event>());
  }

  /// As Receive(), but gives a Message, which has the sender, the port and the payload too.
  template <class Event>
  [[nodiscard]] auto ReceiveMessage() {
    return MessagesOf<Event>().Get();
  }

  // The calls of Context, which a process must not keep.

  /// As Context::Now().
  Time Now() const { return Sim().Now(); }

  /// As Context::Me().
  LpId Me() const { return Sim().Me(); }

  /// As Context::LpCount().
  LpId LpCount() const { return Sim().LpCount(); }

  /// As Context::Random().
  RandomStream& Random() const { return Sim().Random(); }

  /// As Context::Random(std::string_view).
  [[gnu::always_inline]] RandomStream& Random(std::string_view name) const {
    return Sim().Random(name);
  }

  /// As Context::Record().
  [[gnu::always_inline]] void Record(std::string_view table,
                                     std::initializer_list<Field> row) const {
    Sim().Record(table, row);
  }

  /// The same for a row whose length is not known when the model is compiled.
  [[gnu::always_inline]] void Record(std::string_view table, std::span<const Field> row) const {
    Sim().Record(table, row);
  }

  /// As Context::ScheduleNewEvent().
  template <class... Args>
  void ScheduleNewEvent(LpId to, Time when, const Args&... args) const {
    Sim().ScheduleNewEvent(to, when, args...);
  }

  /// As Context::Send().
  template <class... Args>
  void Send(std::uint64_t port, const Args&... args) const {
    Sim().Send(port, args...);
  }

  /// As Context::SendAfter().
  template <class Event>
  void SendAfter(std::uint64_t port, Time wait, const Event& event, Priority priority = {}) const {
    Sim().SendAfter(port, wait, event, priority);
  }

  /// As Context::ScheduleTimer().
  template <class Event>
  Timer ScheduleTimer(Time when, const Event& event, Priority priority = {}) const {
    return Sim().ScheduleTimer(when, event, priority);
  }

  /// As Context::Cancel().
  void Cancel(Timer timer) const { Sim().Cancel(timer); }

  /// As Context::PortCount().
  PortId PortCount() const { return Sim().PortCount(); }

  /// As Context::Peer().
  LpId Peer(std::uint64_t port) const { return Sim().Peer(port); }

  /// As Context::Delay().
  Time Delay(std::uint64_t port) const { return Sim().Delay(port); }

  /// As Context::Print().
  void Print(std::string_view text) const { Sim().Print(text); }

  /// As Context::RequestStop().
  void RequestStop() const { Sim().RequestStop(); }

 protected:
  /// Only a constructor that has thrown leaves it any processes, and those have not begun.
  ~ProcessHost() {
    if (table_.processes.First() != nullptr) detail::Turn::Current()->Close();
  }

 private:
  /// It runs the processes.
  template <class>
  friend struct detail::Calls;

  template <class Event>
  struct MailboxOf : detail::Mailbox {
    Store<Message<Event>> messages;
  };

  detail::Turn& OwnTurn() const { return detail::OwnTurn(&table_, "call of ProcessHost"); }
  Context& Sim() const { return OwnTurn().Sim(); }

  Time After(Time delay) const {
    if (!(delay >= 0)) throw std::domain_error("a process can wait only for a time of 0 or more");
    return Now() + delay;
  }

  template <class Result>
  static Process Keep(ProcessOf<Result> process, std::shared_ptr<std::optional<Result>> result) {
    result->emplace(co_await std::move(process));
  }

  template <class Event>
  Store<Message<Event>>& MessagesOf() {
    const detail::EventType* const type = &detail::kEventType<Event>;
    const std::span<const detail::EventType* const> known = OwnTurn().GetKind().messages;
    auto& mailboxes = table_.GetExtras().mailboxes;
    for (const std::unique_ptr<detail::Mailbox>& mailbox : mailboxes) {
      if (mailbox->type == type) return static_cast<MailboxOf<Event>&>(*mailbox).messages;
    }
    if (std::ranges::find(known, type) == known.end()) {
      throw std::logic_error(
          "Receive needs one of the simulation's event types, for which the class has no "
          "ProcessEvent");
    }
    mailboxes.push_back(std::make_unique<MailboxOf<Event>>());
    mailboxes.back()->type = type;
    return static_cast<MailboxOf<Event>&>(*mailboxes.back()).messages;
  }

  detail::ProcessTable table_;
};

/// @cond
namespace detail {

template <std::derived_from<ProcessHost> Lp>
struct Calls<Lp> {
  using OwnEvent = WakeUp;
  static constexpr bool kHasProcesses = true;

  template <class... Events, class Make>
  static void* Construct(Context& sim, Make&& make) {
    Turn turn(sim, nullptr, kKind<Events...>);
    void* const state = turn.CallPlain({}, make);
    turn.RunReady();
    return state;
  }

  template <class... Events, class Event>
  static void Handle(Context& sim, Lp& lp, const Event& event, std::span<const std::byte> bytes) {
    ProcessHost& host = lp;
    Turn turn(sim, &host.table_, kKind<Events...>);
    if constexpr (std::is_same_v<Event, WakeUp>) {
      turn.Handle(event);
    } else if constexpr (Handles<Lp, Event>) {
      turn.CallPlain(bytes, [&] { lp.ProcessEvent(sim, event); });
    } else {
      const std::span<const std::byte> payload = sim.Payload();
      host.MessagesOf<Event>().TryPut(
          {event, sim.Sender(), sim.ArrivalPort(), sim.Now(), {payload.begin(), payload.end()}});
    }
    turn.RunReady();
  }

  template <class... Events, class Change>
  static void Edit(Context& sim, Lp& lp, Change&& change) {
    Turn turn(sim, &static_cast<ProcessHost&>(lp).table_, kKind<Events...>);
    turn.CallPlain({}, change);
    turn.RunReady();
  }

  static void Survey(const Lp&, ProcessSurvey&) {}

  static void Destroy(Context& sim, Lp& lp) {
    static constexpr Turn::Kind kClosing{{}, true};
    Turn turn(sim, &static_cast<ProcessHost&>(lp).table_, kClosing);
    turn.Close();
    std::destroy_at(std::addressof(lp));
  }

 private:
  template <class... Events>
  static constexpr std::array<const EventType*, sizeof...(Events)> kMessages{
      (Handles<Lp, Events> ? nullptr : &kEventType<Events>)...};

  template <class... Events>
  static constexpr Turn::Kind kKind{kMessages<Events...>};
};

}  // namespace detail
/// @endcond
}  // namespace twcore
