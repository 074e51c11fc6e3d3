#pragma once

#include <optional>

#include "engine/in_order_loop.hpp"
#include "engine/windows/safe_windows.hpp"
#include "schedule/mode_policy.hpp"

namespace twcore {

// Moves a parallel engine between its three modes, and runs the two in which events are not undone
// one by one. It times them all for its ModePolicy. Each mode gives the LPs to the workers in its
// own way, so a change of mode moves the pending events.
class ModeSwitch {
 public:
  using Arguments = SafeWindows::Arguments;

  explicit ModeSwitch(const Arguments& engine);

  // While the workers are stopped at `position`: changes to the mode that should run next.
  void Choose(const EventKey& position);
  EngineMode Current() const { return current_; }

  // While Time Warp runs. True if the workers should stop for another mode.
  bool ObserveTimeWarp(const Coordinator::Sample& before, const Coordinator::Sample& after);

  // As Engine::Advance from `position`, in another mode than Time Warp. It returns nothing if
  // Choose is due first. `position` is then how far it has got, which may be inside a timestamp.
  std::optional<StopPoint> Advance(Goal& goal, EventKey& position);

  void EndRun();

  std::uint64_t Events() const { return loop_.Events() + (windows_ ? windows_->Events() : 0); }
  Time LastTimeInOrder() const { return loop_.LastTime(); }
  void Describe(Report& report) const;

 private:
  EngineMode Wanted(const EventKey& position) const;
  void MoveEvents(EngineMode from);
  Progress DoneBeside(EngineMode mode) const;
  std::optional<StopPoint> AdvanceInOrder(Goal& goal, EventKey& position);
  std::optional<StopPoint> AdvanceInWindows(const Goal& goal, EventKey& position);
  double SwitchSeconds(std::uint64_t pending) const;
  double CopySeconds() const;

  const Arguments engine_;
  const bool pins_windows_;
  const bool allows_windows_;
  EngineMode current_ = EngineMode::kTimeWarp;
  ModePolicy policy_;
  Lookahead lookahead_;
  InOrderLoop loop_;
  std::optional<SafeWindows> windows_;  // from their first use
  EventKey time_warp_until_ = kFirstKey;
  double unbalanced_seconds_ = 0;  // in windows, since their loads were last looked at
  double idle_seconds_ = 0;        // of those, as a mean over the workers
  bool wants_balance_ = false;
};

}  // namespace twcore
