#include "schedule/fallback.hpp"

#include <algorithm>
#include <utility>

namespace twcore {
namespace {

// A longer epoch gives a surer rate, but makes each trial dearer.
constexpr double kEpochSeconds = 1e-3;

// What trials may lose of the run's time.
constexpr double kTrialShare = 0.02;

// Trials come at least this often, since a model can change with no change in its pending events.
constexpr double kLongestWait = 4;

// By this factor the pending events must change for a lost trial to count no more.
constexpr double kNewLoad = 4;

// The most that Time Warp adds to an event, in seconds and as a factor.
constexpr double kOverheadSeconds = 0.15e-6;
constexpr double kOverheadFactor = 2.5;

}  // namespace

void SequentialFallback::Observe(const Step& step) {
  epoch_ = {epoch_.seconds + step.seconds, epoch_.events + step.events,
            epoch_.lost_seconds + step.lost_seconds, step.pending, step.switch_seconds};
  if (epoch_.seconds < std::max(kEpochSeconds, step.switch_seconds) || epoch_.events < workers_) {
    return;
  }
  const Step epoch = std::exchange(epoch_, {});
  if (on_trial_) return EndTrial(epoch);
  since_trial_ += epoch.seconds;
  if (!IsTrialDue(epoch)) return;
  rival_rate_ = epoch.events / epoch.seconds;
  in_order_ = !in_order_;
  on_trial_ = true;
}

bool SequentialFallback::IsTrialDue(const Step& epoch) const {
  // How many workers' time goes into events that commit.
  const double working = std::max(workers_ - epoch.lost_seconds / epoch.seconds, 0.0);
  if (!in_order_) {
    const double event = working * epoch.seconds / epoch.events;
    const double least_gain = working * std::max(1 - kOverheadSeconds / event, 1 / kOverheadFactor);
    if (least_gain >= 1) return false;
  }
  const bool is_new_load =
      tried_pending_ == 0 || (in_order_ ? epoch.pending > kNewLoad * tried_pending_
                                        : kNewLoad * epoch.pending < tried_pending_);
  const double loss = epoch.switch_seconds + (is_new_load ? 0 : trial_loss_);
  const bool is_promising = is_new_load && (in_order_ || working < 1.2);
  return since_trial_ * (is_promising ? 1 : kTrialShare) >= loss;
}

void SequentialFallback::EndTrial(const Step& epoch) {
  const double rate = epoch.events / epoch.seconds;
  const bool won = rate > rival_rate_;
  const double loss =
      epoch.seconds * (1 - std::min(rate, rival_rate_) / std::max(rate, rival_rate_));
  trial_loss_ =
      std::min((won ? 0 : trial_loss_ + epoch.switch_seconds) + loss, kTrialShare * kLongestWait);
  in_order_ = won == in_order_;
  const double pending = std::max(epoch.pending, 1.0);
  const bool is_record = in_order_ ? pending > tried_pending_ : pending < tried_pending_;
  if (won || is_record || tried_pending_ == 0) tried_pending_ = pending;
  on_trial_ = false;
  since_trial_ = 0;
}

}  // namespace twcore
