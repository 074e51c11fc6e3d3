// How the wait of a task begins, ends or is given up. Not for use by models.
#pragma once

#include <utility>
#include <vector>

#include <twcore/detail/process_turn.hpp>

namespace twcore::detail {

class Waits {
 public:
  // Begins a wait in a line. The caller then puts `waiter` there.
  static void Begin(Task& task, Waiter& waiter) {
    waiter.task = &task;
    waiter.since = Turn::Now();
    task.awaited = Awaited(&waiter);
  }

  // For a task whose wait has ended, and that is in no line any more.
  static void Wake(Task& task) {
    task.awaited = Awaited();
    if (Turn::IsClosing()) return;
    if (task.is_proxy != 0) [[unlikely]] {
      return static_cast<Proxy&>(task).OnWake();
    }
    Turn::MakeReady(static_cast<Frame&>(task));
  }
  static void WakeFirst(Line& line) {
    Waiter& waiter = *line.First();
    line.Remove(waiter);
    Wake(*waiter.task);
  }

  // Gives up a task's wait, if it has one.
  [[gnu::noinline]] static void Cut(Task& task) {
    const Awaited awaited = std::exchange(task.awaited, Awaited());
    if (awaited.IsProxy()) {
      Atomically([&] { awaited.GetProxy().OnCut(); });
    } else if (!awaited.IsTime()) {
      if (Line* const line = awaited.Place().line) line->Withdraw(awaited.Place());
    } else if (awaited.Until() != kNever) {
      Turn::Table().NoteCutHold(task, awaited.Until());
    }
  }
  static void CutAndWake(Task& task) {
    Atomically([&] {
      Cut(task);
      Wake(task);
    });
  }

  // A waiter that leaves may let those behind it be served. Within `change` that is put off, so
  // that no wait of an AnyOf ends while another is ending, and no chain of them grows the stack.
  template <class Change>
  static void Atomically(const Change& change) {
    const bool is_nested = std::exchange(turn_state.defers_serving, true);
    change();
    if (is_nested) return;
    if (turn_state.extras != nullptr) ServeAll();
    turn_state.defers_serving = false;
  }
  static void ServeSoon(Line& line) {
    if (!turn_state.defers_serving) return line.Serve();
    Turn::Extras().unserved.push_back(&line);
  }

 private:
  [[gnu::noinline]] static void ServeAll() {
    std::vector<Line*>& lines = turn_state.extras->unserved;
    // NOLINTNEXTLINE(modernize-loop-convert): serving one line may add others
    for (std::size_t at = 0; at < lines.size(); ++at) lines[at]->Serve();
    lines.clear();
  }
};

}  // namespace twcore::detail
