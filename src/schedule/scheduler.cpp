#include "schedule/scheduler.hpp"

namespace twcore {

bool Scheduler::OpenWindow(const EventKey& gvt, Time front, Time horizon) {
  EventKey end = throttle_.Ceiling(gvt);
  end.LowerTo(EventKey::StartOf(horizon));
  if (halt_) end.LowerTo(halt_->key);
  return window_.Open(pacing_.NextWindow(pending_, front, end));
}

void Scheduler::CloseWindow() {
  if (!window_.IsOpen()) return;
  pacing_.EndWindow(window_.Floor().time, window_.End().time, counters_);
  window_.Close();
}

void Scheduler::AddQuantum(const EventKey& latest, const EventKey& gvt) {
  throttle_.AddQuantum(latest);
  if (throttle_.Ceiling(gvt) < window_.End()) CloseWindow();
}

}  // namespace twcore
