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
#include <twcore/detail/process_choice.hpp>
#include <twcore/detail/process_claims.hpp>
#include <twcore/processes/message.hpp>
#include <twcore/processes/process.hpp>
#include <twcore/processes/resource.hpp>
#include <twcore/processes/store.hpp>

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
class ProcessHost : public ContextCalls<ProcessHost> {
 public:
  /// Pass on the Context that the LP's constructor gets.
  explicit ProcessHost(Context&) {
    if (!detail::Turn::Exists() || detail::turn_state.table != nullptr) {
      throw std::logic_error("only an LP's own class may derive from ProcessHost, and publicly");
    }
    detail::turn_state.table = &table_;
    table_.has_random_ties = detail::HasRandomTies();
    table_.keeps_spares = !detail::HasMemoryChecker();
  }
  ProcessHost(const ProcessHost&) = delete;
  ProcessHost& operator=(const ProcessHost&) = delete;

  /// Has `process` begin at the present time, once its starter has returned or has to wait.
  ProcessRef Start(Process process) {
    RequireOwnTurn();
    detail::Frame& frame = process.Take();
    detail::Runner::Adopt(frame);
    detail::Turn::MakeReady(frame);
    return {&frame, table_};
  }

  /// The same for a process with a result.
  template <class Result>
  ProcessRefOf<Result> Start(ProcessOf<Result> process) {
    const auto result = std::make_shared<std::optional<Result>>();
    const char* const name = process.promise_ == nullptr ? "" : process.promise_->name;
    Process keeper = Keep(std::move(process), result);
    keeper.promise_->name = name;
    return {Start(std::move(keeper)), result};
  }

  /// The process that is running, or none in a constructor or a handler.
  ProcessRef ThisProcess() const {
    RequireOwnTurn();
    return {detail::Turn::Active(), table_};
  }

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

  /// For `co_await`: waits until one of `waits` ends, and gives the others up at that very moment,
  /// so that they take nothing. If several could end, the first in the list does.
  ///
  /// The result is a `std::variant` with an alternative for each wait, so `index()` tells which has
  /// ended. One that has no result of its own gives `std::monostate`.
  ///
  /// A sub-process or a Use() goes ahead meanwhile, and what it has done by then stays done. An
  /// interrupt comes out of the AnyOf, not out of a sub-process in it.
  template <class... Waits>
  [[nodiscard]] static auto AnyOf(Waits&&... waits) {
    static_assert(sizeof...(Waits) > 0, "AnyOf needs something to wait for");
    return detail::Choice<decltype(detail::AwaiterOf(std::forward<Waits>(waits)))...>(
        detail::AwaiterOf(std::forward<Waits>(waits))...);
  }

  /// For `co_await`: waits until it can have all of several resources at once, and holds none of
  /// them until then. It gives a `std::array` with a Lease for each.
  ///
  /// An argument is a Resource, for one unit at priority 0, or a request such as
  /// `porters.Acquire(Units{2}, {1})`. docs/waiting.md says who may pass it.
  /// @throws std::logic_error for a Resource that is named twice, or a Resource::Preempt().
  template <class... Wanted>
  [[nodiscard]] static auto AcquireAll(Wanted&&... wanted) {
    return detail::ClaimOf<sizeof...(Wanted)>({RequestOf(wanted)...});
  }

  /// For `co_await`: waits for a unit, holds it for `time` in all, and gives it back. If it is
  /// pre-empted it gets no Interrupt, but waits again, ahead of all of its own priority. An
  /// interrupt from a process ends it as it ends any wait.
  /// @throws std::domain_error unless `time` >= 0.
  [[nodiscard]] static auto Use(Resource& resource, Time time, Priority priority = {}) {
    return detail::Service(resource.Acquire(priority), time);
  }

  /// The same for any request, such as `crew.Acquire(Units{2})` or `machine.Preempt({1})`.
  [[nodiscard]] static auto Use(const detail::Request& request, Time time) {
    return detail::Service(request, time);
  }

  /// For `co_await`: waits for an event of this type, and gives the oldest.
  /// @throws std::logic_error if the type has a handler, or is not one of the Simulation's.
  template <class Event>
  [[nodiscard]] auto Receive() {
    return EventOf(ReceiveMessage<Event>());
  }

  /// As Receive(), for the oldest event that `filter` accepts. The others stay in the mailbox.
  template <class Event, std::predicate<const Event&> Filter>
  [[nodiscard]] auto Receive(Filter filter) {
    return EventOf(
        ReceiveMessage<Event>([own = std::move(filter)](const Message<Event>& message) mutable {
          return std::invoke(own, message.event);
        }));
  }

  /// As Receive(), but gives a Message, which has the sender, the port and the payload too.
  template <class Event>
  [[nodiscard]] auto ReceiveMessage() {
    return MessagesOf<Event>().Get();
  }

  /// As ReceiveMessage(), for the oldest Message that `filter` accepts.
  template <class Event, std::predicate<const Message<Event>&> Filter>
  [[nodiscard]] auto ReceiveMessage(Filter filter) {
    return MessagesOf<Event>().Get(std::move(filter));
  }

 protected:
  /// Only a constructor that has thrown leaves it any processes, and those have not begun.
  ~ProcessHost() {
    if (table_.processes.First() != nullptr) detail::Runner::Close();
  }

 private:
  /// It runs the processes.
  template <class>
  friend struct detail::Calls;

  /// It calls Sim(), since a process must not keep a Context.
  friend class ContextCalls<ProcessHost>;

  template <class Event>
  struct MailboxOf : detail::Mailbox {
    Store<Message<Event>> messages;
  };

  void RequireOwnTurn() const { detail::RequireTurnOf(&table_, "call of ProcessHost"); }
  Context& Sim() const {
    RequireOwnTurn();
    return detail::Turn::Sim();
  }

  static detail::Request RequestOf(Resource& resource) { return resource.Acquire(); }
  static detail::Request RequestOf(const detail::Request& request) { return request; }

  template <class Getter>
  static auto EventOf(Getter getter) {
    struct Receiver : Getter {
      explicit Receiver(Getter&& given) : Getter(std::move(given)) {}
      auto await_resume() { return Getter::await_resume().event; }
    };
    return Receiver(std::move(getter));
  }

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
    RequireOwnTurn();
    const std::span<const detail::EventType* const> known = detail::turn_state.kind->messages;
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
  static constexpr bool kHasProcesses = true;

  template <class... Events, class Make>
  static void* Construct(Context& sim, Make&& make) {
    const Turn turn(sim, nullptr, kKind<Events...>);
    void* const state = References::CallPlain({}, make);
    Runner::RunReady();
    return state;
  }

  template <class... Events, class Event>
  static void Handle(Context& sim, Lp& lp, const Event& event, std::span<const std::byte> bytes) {
    ProcessHost& host = lp;
    const Turn turn(sim, &host.table_, kKind<Events...>);
    if constexpr (std::is_same_v<Event, WakeUp>) {
      Holds::End(event);
    } else if constexpr (Handles<Lp, Event>) {
      References::CallPlain(bytes, [&] { lp.ProcessEvent(sim, event); });
    } else {
      const std::span<const std::byte> payload = sim.Payload();
      host.MessagesOf<Event>().TryPut(
          {event, sim.Sender(), sim.ArrivalPort(), sim.Now(), {payload.begin(), payload.end()}});
    }
    Runner::RunReady();
  }

  template <class... Events, class Change>
  static void Edit(Context& sim, Lp& lp, Change&& change) {
    const Turn turn(sim, &static_cast<ProcessHost&>(lp).table_, kKind<Events...>);
    References::CallPlain({}, change);
    Runner::RunReady();
  }

  static void Survey(const ProcessHost& host, ProcessSurvey& survey) {
    const ProcessTable& table = host.table_;
    if (table.extras && table.extras->discarder != nullptr) {
      survey.NoteDiscardedLease(table.extras->discarder);
    }
    if (!survey.WantsShortages()) return;
    table.processes.ForEach([&](const Frame& process) {
      process.ForEachPlace([&](const Waiter& waiter) {
        if (waiter.line == nullptr) return;
        const char* const function = process.other->name;
        if (const std::optional<Shortage> shortage = waiter.line->ShortageOf(waiter)) {
          survey.NoteShortage(process.name, function == process.name ? nullptr : function,
                              *shortage);
        }
      });
    });
  }

  static void Destroy(Context& sim, Lp& lp) {
    static constexpr TurnKind kClosing{{}, true};
    const Turn turn(sim, &static_cast<ProcessHost&>(lp).table_, kClosing);
    Runner::Close();
    std::destroy_at(std::addressof(lp));
  }

 private:
  template <class... Events>
  static constexpr std::array<const EventType*, sizeof...(Events)> kMessages{
      (Handles<Lp, Events> ? nullptr : &kEventType<Events>)...};

  template <class... Events>
  static constexpr TurnKind kKind{kMessages<Events...>};
};

}  // namespace detail
/// @endcond
}  // namespace twcore
