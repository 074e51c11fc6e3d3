#include "support/random_model.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <thread>

namespace twcore::test {
namespace {

template <class Values>
std::uint64_t StirAll(std::uint64_t digest, const Values& values) {
  for (const auto value : values) digest = Stir(digest, static_cast<std::uint64_t>(value));
  return digest;
}

class Adder final : public Gadget {
 public:
  std::uint64_t Turn(std::uint64_t value) override { return sum_ += value; }

 private:
  std::uint64_t sum_ = 0;
};

class alignas(256) Recorder final : public Gadget {
 public:
  std::uint64_t Turn(std::uint64_t value) override {
    if (reinterpret_cast<std::uintptr_t>(this) % 256 != 0) throw std::logic_error("misaligned");
    seen_.push_back(value);
    return StirAll(0, seen_);
  }

 private:
  std::vector<std::uint64_t> seen_;
};

Priority AnyPriority(Context& sim) { return {static_cast<int>(sim.Random().Between(-1, 1))}; }

int CompareWords(const void* a, const void* b) {
  const std::uint64_t left = *static_cast<const std::uint64_t*>(a);
  const std::uint64_t right = *static_cast<const std::uint64_t*>(b);
  return left < right ? -1 : static_cast<int>(left > right);
}

}  // namespace

Time Recipe::Later(Time now, RandomStream& random) const {
  Time when = lookahead == 0 || random.Bernoulli(breach) ? now : now + lookahead;
  const double kind = random.Uniform();
  if (kind >= zero_delay + tied) {
    when += random.Exponential(1);
  } else if (kind >= zero_delay) {
    when = std::floor(when * 2 + 1) / 2;
  }
  const Time period = 2 + silence;
  return std::fmod(when, period) < 2 ? when : std::ceil(when / period) * period;
}

void Recipe::Work(std::uint64_t digest, RandomStream& random) const {
  const bool stalls = random.Bernoulli(stall);
  if (!takes_time) return;
  if (stalls) std::this_thread::sleep_for(std::chrono::microseconds(digest % 200));
  for (std::uint64_t turn = 0; turn < work; ++turn) {
    digest = Stir(digest, turn);
    asm volatile("" : "+r"(digest));
  }
}

RandomLp::RandomLp(Context& sim, const Recipe& recipe)
    : recipe_(recipe), gadget_(std::make_unique<Adder>()), label_(strdup("start")) {
  callback_ = [](std::uint64_t value) { return value; };
  for (std::uint64_t i = 0; i < recipe.tokens; ++i) {
    sim.ScheduleNewEvent(sim.Me(), Later(sim), Token{sim.Me()});
  }
}

RandomLp::~RandomLp() {
  std::free(raw_);
  std::free(label_);
}

void RandomLp::ProcessEvent(Context& sim, const Token& token) {
  RandomStream& random = sim.Random();
  digest_ = Stir(Stir(digest_, token.value), std::bit_cast<std::uint64_t>(sim.Now()));
  if (random.Bernoulli(0.8)) {
    ChurnContainers(random);
  } else {
    ChurnRawMemory(random);
  }
  SendExtras(sim);
  if (recipe_.burst > 0 && random.Bernoulli(recipe_.burst)) {
    for (std::uint64_t left = random.Below(1500); left > 0; --left) {
      const LpId target = random.Below(sim.LpCount());
      sim.ScheduleNewEvent(target, Later(sim), Timeout{left});
    }
  }
  recipe_.Work(digest_, random);
  const LpId to = random.Bernoulli(recipe_.to_self) ? sim.Me() : random.Below(sim.LpCount());
  const Time when = Later(sim);
  sim.ScheduleNewEvent(to, when, Token{digest_}, AnyPriority(sim));
}

void RandomLp::ChurnContainers(RandomStream& random) {
  const std::uint64_t key = random.Below(24);
  switch (random.Below(9)) {
    case 0:
      numbers_.resize(random.Below(key == 0 ? 6000 : 60), digest_);
      if (key < 4) numbers_.shrink_to_fit();
      break;
    case 1:
      if (names_.erase(key) == 0) names_[key] = std::string(key * 3, 'x') + std::to_string(digest_);
      break;
    case 2:
      queue_.push_back(digest_);
      if (key < 6) queue_.sort();
      if (key > 20) queue_.reverse();
      if (queue_.size() > key) queue_.pop_front();
      break;
    case 3:
      line_.insert(line_.begin() + static_cast<int>(random.Below(line_.size() + 1)), key, digest_);
      if (line_.size() > 200) line_.erase(line_.begin(), line_.begin() + 150);
      break;
    case 4:
      if ((counts_[random.Below(64)] += digest_) % 8 == 0) counts_.erase(key);
      break;
    case 5:
      text_.insert(random.Below(text_.size() + 1), std::to_string(digest_));
      if (text_.size() > 300) text_.erase(key, 200);
      break;
    case 6:
      if (key == 0) gadget_ = std::make_unique<Adder>();
      if (key == 1) gadget_ = std::make_unique<Recorder>();
      digest_ = Stir(digest_, gadget_->Turn(digest_));
      break;
    case 7:
      shared_.push_back(key % 2 == 0 || shared_.empty() ? std::make_shared<std::uint64_t>(key)
                                                        : shared_.front());
      *shared_.back() += static_cast<std::uint64_t>(shared_.front().use_count());
      if (shared_.size() > 8) shared_.erase(shared_.begin(), shared_.begin() + 5);
      break;
    default:
      if (key < 4) {
        callback_ = [kept = std::vector<std::uint64_t>(key + 1)](std::uint64_t value) mutable {
          return kept[value % kept.size()] += value;
        };
      }
      digest_ = Stir(callback_(digest_), std::bit_cast<std::uint64_t>(noise_(random)));
  }
}

void RandomLp::ChurnRawMemory(RandomStream& random) {
  const std::size_t words = 4 + random.Below(random.Bernoulli(0.1) ? 3000 : 40);
  switch (raw_ == nullptr ? 0 : random.Below(5)) {
    case 0:
      raw_ = static_cast<std::uint64_t*>(std::realloc(raw_, words * sizeof(*raw_)));
      for (std::size_t at = raw_words_; at < words; ++at) raw_[at] = digest_ * at;
      raw_words_ = words;
      break;
    case 1:
      std::memcpy(raw_, raw_ + (raw_words_ + 1) / 2, raw_words_ / 2 * sizeof(*raw_));
      break;
    case 2:
      std::qsort(raw_, raw_words_, sizeof(*raw_), CompareWords);
      break;
    case 3:
      std::snprintf(reinterpret_cast<char*>(raw_), raw_words_ * sizeof(*raw_), "%zu", digest_);
      break;
    default:
      std::free(label_);
      label_ = strdup(std::to_string(digest_).c_str());
  }
}

void RandomLp::SendExtras(Context& sim) {
  const LpId anyone = sim.Random().Below(sim.LpCount());
  const Time when = Later(sim);
  const std::uint64_t kind = sim.Random().Below(12);
  if (kind == 0) {
    const std::vector<std::uint64_t> words(sim.Random().Below(anyone == 0 ? 900 : 20), digest_);
    sim.ScheduleNewEvent(anyone, when, Letter{2}, words, AnyPriority(sim));
  } else if (kind == 1) {
    sim.ScheduleNewEvent(sim.Me(), when, Reminder{new std::uint64_t(digest_)});
  } else if (kind == 2) {
    sim.ScheduleNewEvent(anyone, when, WideEvent{digest_});
  } else if (kind < 6) {
    Timer& timer = timers_[kind % timers_.size()];
    sim.Cancel(timer);
    timer =
        sim.ScheduleTimer(when + static_cast<Time>(kind - 3), Timeout{digest_}, AnyPriority(sim));
    if (anyone == 1) sim.Cancel(timer);
  } else if (kind == 6) {
    sim.Print(std::to_string(digest_ % 10));
  }
}

void RandomLp::ProcessEvent(Context& sim, const Letter& letter) {
  const auto words = sim.Payload<std::uint64_t>();
  digest_ = Stir(StirAll(digest_, words), words.size());
  if (letter.echoes == 0) return;
  const LpId to = sim.Random().Below(sim.LpCount());
  sim.ScheduleNewEvent(to, Later(sim), Letter{letter.echoes - 1}, words.first(words.size() / 2));
}

void RandomLp::ProcessEvent(Context&, const Reminder& reminder) {
  digest_ = Stir(digest_, *reminder.cell);
  delete reminder.cell;
}

void RandomLp::ProcessEvent(Context&, const WideEvent& event) {
  digest_ = Stir(digest_, event.value + reinterpret_cast<std::uintptr_t>(&event) % 64);
}

void RandomLp::ProcessEvent(Context&, const Timeout& timeout) {
  digest_ = Stir(digest_, timeout.value);
}

std::uint64_t RandomLp::Digest() const {
  std::uint64_t digest = StirAll(StirAll(StirAll(digest_, numbers_), queue_), line_);
  digest = StirAll(StirAll(digest, text_), std::string_view(label_));
  digest = StirAll(digest, std::span(raw_, raw_words_));
  for (const auto& [key, name] : names_) digest = StirAll(Stir(digest, key), name);
  for (const auto& [key, count] : counts_) digest = Stir(Stir(digest, key), count);
  for (const auto& value : shared_) digest = Stir(digest, *value);
  return digest;
}

}  // namespace twcore::test
