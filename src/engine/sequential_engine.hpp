#pragma once

#include "engine/in_order_loop.hpp"

namespace twcore {

// Runs every event once, in order. It is the oracle for the parallel engine.
class SequentialEngine final : public Engine {
 public:
  explicit SequentialEngine(const Arguments& run);

  void Settle(Time now) override;
  StopPoint Advance(Goal goal) override;
  void EndRun() noexcept override;
  std::uint64_t CommittedEvents() const override { return loop_.Events(); }
  Time NextEventTime() override { return store_[0].pending.FirstKey().time; }
  Time LastEventTime() override { return loop_.LastTime(); }
  void Describe(Report& report) const override;

 private:
  LpStore& store_;
  CommittedOutput& output_;
  InOrderLoop loop_;
};

}  // namespace twcore
