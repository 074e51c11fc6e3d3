#pragma once

#include <map>
#include <vector>

#include "checkpoint/log_buffer.hpp"
#include "checkpoint/undo_recorder.hpp"
#include "lp/executor.hpp"
#include "platform/cpus/clock.hpp"
#include "platform/debug/modules.hpp"

namespace twcore {

// Runs each event at least twice from the same state, as a rollback would, and compares what the
// runs leave and send.
//
// A *whole* comparison runs the probed copy of the code and then the plain one, and looks at all of
// the LP's state. That would be slow for a large state, so most of its events run probed both
// times, and only what they write is compared.
class Repeater {
 public:
  enum class Fault {
    kNone,
    kOtherState,   // the second run left another state
    kOtherSends,   // or sent something else
    kOwnEvent,     // it wrote to its event
    kOtherLp,      // it wrote to another LP's state
    kMissedWrite,  // the probes missed a write
    kCopiesDiffer  // the probed copy computed something else than the plain code
  };

  struct Outcome {
    bool succeeded;  // as Executor::Execute
    Fault fault = Fault::kNone;
  };

  Repeater(const detail::Model& model, LpId lps, Executor& executor, BlockPool& pool);

  // After the LP's constructor, or the host, has changed it.
  void Note(std::uint32_t id, const LpRecord& lp);

  // False if the LP is known to have changed since its own last event.
  bool IsUntouched(std::uint32_t id, const LpRecord& lp);

  // After a fault that concerns the two runs, the LP is as it was before the event.
  Outcome Execute(LpRecord& lp, const Event& event);

  // Whether the next events are known to read a clock or a source of entropy.
  void ExpectInput(bool may_read) { may_read_input_ = may_read; }

  // Drops what the last run sent, and its error.
  void Forget(const Event& event);

 private:
  using Bytes = SmallVector<std::byte, 64>;

  // `exact` has no padding, and `data` may: first the state's bytes, then the payloads.
  struct Effects {
    bool operator==(const Effects& other) const;

    bool succeeded = false;
    Bytes exact;
    Bytes data;
    std::size_t exact_state_bytes = 0;
    std::size_t state_bytes = 0;
  };

  struct Account {
    std::size_t checksum = 0;  // 0 if it is not known
    std::size_t credit = 0;    // towards its next whole comparison, in bytes
  };

  bool IsWholeDue(Account& account, const LpRecord& lp) const;
  std::optional<Outcome> CompareWrites(LpRecord& lp, const Event& event);
  Outcome CompareWhole(LpRecord& lp, const Event& event, const LogBuffer& checkpoint);
  Fault Diagnose(LpRecord& lp, const Event& event, const LogBuffer& checkpoint);
  bool DifferInSetBytes(const Effects& one, const Effects& other,
                        const std::vector<std::byte>* marked) const;

  void LearnPadding(const Effects& other);

  bool Run(LpRecord& lp, const Event& event, bool probed, std::size_t scrubbed_bytes);
  void RunWhole(LpRecord& lp, const Event& event, bool probed, std::size_t scrubbed_bytes,
                Effects& effects);
  void Undo(LpRecord& lp, const Event& event);
  void Restore(LpRecord& lp, const Event& event, const LogBuffer& checkpoint);
  static void TakeState(const LpState& state, Effects& effects);
  void TakeWrites(const LpState& state, Effects& effects) const;
  void TakeSends(bool succeeded, Effects& effects) const;

  Executor& executor_;
  BlockPool& pool_;
  bool has_probes_;
  AddressRange model_code_;
  bool is_always_whole_;  // the probes do not see every write
  bool has_trespassed_ = false;
  bool may_read_input_ = false;
  double started_ = WallSeconds();
  double looked_seconds_ = 0;                                  // for padding
  std::map<std::uint32_t, std::vector<std::size_t>> padding_;  // known offsets, by event type
  std::vector<Account> accounts_;
  Effects before_;
  Effects first_;
  Effects second_;
  Effects scratch_;
  Bytes payload_;
  UndoList writes_;  // of the last probed run
  UndoRecorder undo_;
  Probes probes_;
};

}  // namespace twcore
