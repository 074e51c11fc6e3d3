#include "schedule/mode_policy.hpp"

#include <algorithm>
#include <cmath>

namespace twcore {
namespace {

// A longer sample gives a surer rate, but makes each trial more expensive.
constexpr double kSampleSeconds = 80e-6;
constexpr double kSampleEvents = 16;

// What trials may lose of the run's time: usually, while the mode in use looks wrong, and while it
// looks right.
constexpr double kTrialShare = 0.02;
constexpr double kEagerShare = 0.15;
constexpr double kIdleShare = 0.008;

// Trials come at least this often, since a model can change with no change in its load.
constexpr double kLongestWait = 4;

// By this factor the load must change for a lost trial to count no more.
constexpr double kNewLoad = 4;

// The most that a parallel mode adds to an event, in seconds and as a factor, and the least that
// Time Warp adds beyond safe windows.
constexpr double kOverheadSeconds = 0.15e-6;
constexpr double kOverheadFactor = 2.5;
constexpr double kJournalSeconds = 40e-9;

// With this many pending events for each, two workers seldom wait for each other. More workers need
// fewer each, since they beat one thread even when most of them wait. A short trial starts with
// cold caches, so the workers then get this bonus.
constexpr double kAmplePending = 1000;
constexpr double kAmpleBonus = 1.15;

// Where a mode is sure of this share of its rival's speed, a trial has little to win.
constexpr double kNearlyAsFast = 0.92;

// Unless more workers than this do useful work, one alone is likely to be faster.
constexpr double kFewWorking = 1.25;

// A safe window must give each worker this much to be worth the barrier. With this many events for
// each, the lines that cross between them are prefetched, and cost little.
constexpr double kLeastWindowSeconds = 4e-6;
constexpr double kLeastWindowEvents = 3;
constexpr double kAmpleWindowEvents = 300;

// For a forecast of safe windows: the share of an event's time under Time Warp that they save, up
// to a limit, and what a barrier takes with the cold start after it. They get a trial if that
// promises the least gain, as soon as the gain forgone is a small part of what the trial may cost.
constexpr double kJournalShare = 0.35;
constexpr double kMostJournalSeconds = 100e-9;
constexpr double kBarrierSeconds = 3e-6;
constexpr double kWorthATrial = 1.1;
constexpr double kImpatience = 16;

double RateOf(const ModePolicy::Step& step) { return step.events / step.seconds; }

}  // namespace

void ModePolicy::Step::Add(const Step& later) {
  seconds += later.seconds;
  events += later.events;
  lost_seconds += later.lost_seconds;
  span += later.span;
  processed += later.processed;
  ties += later.ties;
  windows += later.windows;
  pending = later.pending;
  switch_seconds = later.switch_seconds;
}

bool ModePolicy::Contest::IsNewLoad(double load, bool rival_wants_more) const {
  return tried_load_ == 0 ||
         (rival_wants_more ? load > kNewLoad * tried_load_ : kNewLoad * load < tried_load_);
}

bool ModePolicy::Contest::StartsTrial(const Step& spell, double share, double load,
                                      bool is_new_load) {
  first_load_ = load;
  budget_ = std::max(budget_ + share * spell.seconds, 0.0);
  rate_ = RateOf(spell);
  return on_trial_ = budget_ >= spell.switch_seconds + (is_new_load ? 0 : trial_loss_);
}

bool ModePolicy::Contest::EndTrial(const Step& spell, double bonus, double load,
                                   bool rival_wants_more) {
  const double rate = RateOf(spell);
  const bool won = rate * bonus > rate_;
  const double loss = spell.seconds * (1 - std::min(rate, rate_) / std::max(rate, rate_));
  const double most_loss = std::max(kTrialShare * kLongestWait, spell.switch_seconds / kTrialShare);
  trial_loss_ = std::min((won ? 0 : 2 * trial_loss_ + spell.switch_seconds) + loss, most_loss);
  load =
      std::max(rival_wants_more ? std::max(load, first_load_) : std::min(load, first_load_), 1.0);
  const bool is_record = rival_wants_more ? load > tried_load_ : load < tried_load_;
  if (won || is_record || tried_load_ == 0) tried_load_ = load;
  on_trial_ = false;
  budget_ = 0;
  return won;
}

void ModePolicy::Observe(const Step& step) {
  Step& sample = samples_[sample_];
  sample.Add(step);
  // A dear change of mode calls for a long spell. But that would only put off safe windows that are
  // in sight, or draw out a trial of them, whose gain shows at once.
  const bool is_about_windows = Current() == EngineMode::kSafeWindows
                                    ? windows_.IsOnTrial()
                                    : Current() == EngineMode::kTimeWarp && !windows_.IsOnTrial() &&
                                          GainOfWindows(sample) >= kWorthATrial;
  const bool is_long =
      sample.seconds >=
      std::max(kSampleSeconds, is_about_windows ? 0 : step.switch_seconds / kSamples);
  if (!is_long || sample.events < kSampleEvents || ++sample_ < kSamples) return;
  Step spell;
  for (const Step& part : samples_) spell.Add(part);
  // A spell in which the load has jumped has no rate that a rival could be held to.
  const auto [least_load, most_load] = std::minmax(samples_[0].pending, spell.pending);
  const bool has_jumped = most_load > kNewLoad * (least_load + kSampleEvents);
  std::ranges::sort(samples_, {}, RateOf);
  const Step& median = samples_[kSamples / 2];
  const double scale = spell.events / median.events;
  spell.seconds = scale * median.seconds;
  spell.lost_seconds = scale * median.lost_seconds;
  samples_ = {};
  sample_ = 0;
  if (!has_jumped || order_.IsOnTrial() || windows_.IsOnTrial()) EndSpell(spell);
}

void ModePolicy::EndSpell(const Step& spell) {
  if (order_.IsOnTrial()) {
    // A trial of the workers goes on in safe windows, if those are due for one.
    if (!in_order_ && ChooseParallelMode(spell)) return;
    const double bonus = !IsAmple(spell) ? 1 : in_order_ ? 1 / kAmpleBonus : kAmpleBonus;
    if (!order_.EndTrial(spell, bonus, spell.pending, !in_order_)) in_order_ = !in_order_;
    return;
  }
  if (!in_order_ && ChooseParallelMode(spell)) return;
  const bool is_new_load = order_.IsNewLoad(spell.pending, in_order_);
  if (order_.StartsTrial(spell, OrderShare(spell, is_new_load), spell.pending, is_new_load)) {
    in_order_ = !in_order_;
  }
}

// True if it changes the mode.
bool ModePolicy::ChooseParallelMode(const Step& spell) {
  const bool in_windows = parallel_ == EngineMode::kSafeWindows;
  const double load = std::min(WindowEvents(spell), 1e9);
  bool changes = false;
  if (windows_.IsOnTrial()) {
    const double bonus = in_windows && AreWindowsBest(spell) ? kNever : 1;
    changes = !windows_.EndTrial(spell, bonus, load, in_windows);
  } else if (in_windows && lookahead_ < 0) {
    changes = true;
  } else {
    const double gain = in_windows ? 0 : GainOfWindows(spell);
    const bool looks_wrong = in_windows ? !AreWindowsWorthIt(spell) : gain >= kWorthATrial;
    const bool is_new_load = windows_.IsNewLoad(load, !in_windows) || (in_windows && looks_wrong);
    const bool is_sure = in_windows ? AreWindowsBest(spell) : !looks_wrong;
    const double eager = in_windows ? 1 : kImpatience * (std::min(gain, 2.0) - 1);
    const double share = is_sure ? -1 : looks_wrong && is_new_load ? eager : kTrialShare;
    changes = windows_.StartsTrial(spell, share, load, is_new_load);
    // A rate from before the load fell would say nothing for windows that are now too small.
    if (changes && in_windows && looks_wrong) windows_.EndTrial(spell, kNever, load, false);
  }
  if (changes) parallel_ = in_windows ? EngineMode::kTimeWarp : EngineMode::kSafeWindows;
  return changes;
}

bool ModePolicy::IsAmple(const Step& spell) const {
  return workers_ > 1 && spell.pending > kAmplePending * std::sqrt(2 * workers_);
}

// How many workers' time goes into events that commit.
double ModePolicy::Working(const Step& spell) const {
  return std::max(workers_ - spell.lost_seconds / spell.seconds, 1e-3);
}

// What a safe window holds, or would: the events of one lookahead, or those of one time.
double ModePolicy::WindowEvents(const Step& spell) const {
  if (spell.windows > 0) return spell.events / spell.windows;
  if (lookahead_ < 0) return 0;
  const double of_one_time = workers_ * spell.ties / (spell.processed - spell.ties + workers_);
  return std::max(of_one_time, spell.span > 0 ? spell.events * (lookahead_ / spell.span) : 0);
}

bool ModePolicy::AreWindowsWorthIt(const Step& spell) const {
  const double each = WindowEvents(spell) / workers_;
  const double event = Working(spell) * spell.seconds / spell.events;
  return each >= kLeastWindowEvents && each * event >= kLeastWindowSeconds;
}

// Their rate over Time Warp's, from a spell of that. All wait for the worker with the most events.
double ModePolicy::GainOfWindows(const Step& spell) const {
  if (spell.events <= 0 || !AreWindowsWorthIt(spell)) return 0;
  const double each = std::min(WindowEvents(spell), 1e9) / workers_;
  const double event = Working(spell) * spell.seconds / spell.events;
  const double cheaper = event - std::min(kJournalShare * event, kMostJournalSeconds);
  const double most = each + std::sqrt(each * std::log(workers_));
  return each * workers_ / (most * cheaper + kBarrierSeconds) / RateOf(spell);
}

// Whether they beat what Time Warp would do with no waiting and no rollbacks.
bool ModePolicy::AreWindowsBest(const Step& spell) const {
  const double event = Working(spell) * spell.seconds / spell.events;
  return AreWindowsWorthIt(spell) &&
         Working(spell) >= kNearlyAsFast * workers_ * event / (event + kJournalSeconds);
}

// What share of the spell goes towards a trial. It is negative if one would be in vain.
double ModePolicy::OrderShare(const Step& spell, bool is_new_load) const {
  const bool is_ample = IsAmple(spell);
  if (in_order_) return is_new_load && workers_ > 1 ? 1 : is_ample ? kEagerShare : kTrialShare;
  const double working = Working(spell);
  const double event = working * spell.seconds / spell.events;
  const double least_gain = working * std::max(1 - kOverheadSeconds / event, 1 / kOverheadFactor);
  const bool has_ample_windows =
      spell.windows > 0 && WindowEvents(spell) >= kAmpleWindowEvents * workers_;
  if (least_gain >= kNearlyAsFast || (has_ample_windows && working >= kFewWorking)) return -1;
  // Busy workers may still be slower than one, since each event that crosses costs them both.
  if (is_ample && working >= kFewWorking) return kIdleShare;
  if (!is_new_load) return kTrialShare;
  return is_ample ? kEagerShare : 1 - least_gain;
}

}  // namespace twcore
