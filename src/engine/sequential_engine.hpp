#pragma once

#include <vector>

#include "engine/in_order_loop.hpp"
#include "platform/mapped_array.hpp"

namespace twcore {

// Runs every event once, in order. It is the oracle for the parallel engine.
class SequentialEngine final : public Engine {
 public:
  explicit SequentialEngine(const Arguments& run);
  ~SequentialEngine() override;

  void Construct() override;
  StopPoint Advance(Goal goal) override;
  void EndRun() noexcept override;
  void Adopt(Event* event) override;
  void NoteEdit(std::uint32_t lp) override;
  void Settle(Time now, bool has_run_now) override;
  Heritage Retire() override;
  std::span<const unsigned> CallerCpus() const override { return {}; }
  Executor& CallerExecutor() override { return executor_; }
  std::uint64_t CommittedEvents() const override { return loop_.Events(); }
  Time NextEventTime() override { return pending_.FirstKey().time; }
  Time LastEventTime() override { return loop_.LastTime(); }
  LpArray Lps() override { return {lps_.begin(), sizeof(LpRecord)}; }
  void ForEachPendingSet(const std::function<void(PendingSet&)>& visit) override {
    visit(pending_);
  }
  void ForEachRange(const RangeVisitor& visit) override;
  void OnEachThread(const std::function<void(Executor&)>& job) override { job(executor_); }
  std::size_t PendingBytes() const override { return pending_.Bytes(); }
  void Describe(Report& report) const override;

 private:
  std::uint64_t seed_;
  CommittedOutput& output_;
  CentralFreeLists central_;
  BlockPool pool_{central_};
  PendingSet pending_{pool_};
  Executor executor_;
  MappedArray<LpRecord> lps_;
  std::unique_ptr<Checker> checker_;
  InOrderLoop loop_;
  std::vector<Event*> first_texts_;  // held until the host can have chosen where they go
};

}  // namespace twcore
