#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>

#include <twcore/core/context.hpp>
#include <twcore/detail/model.hpp>
#include <twcore/detail/wiring.hpp>

#include "events/mail.hpp"
#include "events/ties.hpp"
#include "lp/errors.hpp"
#include "lp/lp_record.hpp"
#include "lp/named_streams.hpp"
#include "lp/packed_row.hpp"
#include "memory/routing.hpp"
#include "platform/cpus/clock.hpp"

namespace twcore {

// What a model's Context is. It checks and collects what the model's code sends, and the engine
// then delivers that. Its Executor points it at each LP and event.
class LpContext : public Context {
 public:
  // A run can stop only between two timestamps. So once `is_stopping` has been true for a second,
  // an event fails that makes a long chain of zero delays longer.
  void WatchChains(std::function<bool()> is_stopping) { is_stopping_ = std::move(is_stopping); }

  std::span<Event* const> Sent() const { return {sent_.begin(), sent_.size()}; }

  // Hands over the events, and the texts, that the last call into the model has sent.
  template <class Deliver>
  void TakeSent(Deliver&& deliver) {
    for (Event* event : sent_) deliver(event);
    sent_.clear();
  }

  // For a DirectLoop: most events for `from` or later go straight to `mail`, and not to TakeSent.
  // They stay there even if their sender fails. All that is sent gets `epoch`.
  void SendByMail(Mail& mail, Time from, std::uint16_t epoch) {
    mail_ = &mail;
    epoch_ = epoch;
    mail_from_ = HasRandomTies() ? kNever : from;
  }
  void EndMail() {
    mail_from_ = kNever;
    epoch_ = 0;
  }

  BlockPool& Pool() const { return pool_; }

  // What follows is for the model's code to call, through Context or a C API.

  // Returns where the caller copies `size` bytes of payload, or null if the event is dropped.
  std::byte* Schedule(LpId to, Time when, std::uint32_t type, Priority priority, std::size_t size);

  // The same, copy included, for the usual case: a small event, which needs no call. If it returns
  // false it has done nothing, and Schedule must decide.
  [[gnu::always_inline]] bool TrySchedule(LpId to, Time when, std::uint32_t type,
                                          const void* payload, std::size_t size) {
    if (!(when < kNever) || to >= LpCount() || size > kSmallPayloadBytes) [[unlikely]] {
      return false;
    }
    Event* event = nullptr;
    if (when >= mail_from_) {
      const std::int32_t depth = when > Now() ? 0 : child_depth_;
      if (depth >= kLongChain) [[unlikely]] {
        return false;
      }
      void* const room = mail_->TryExtend(
          {static_cast<std::uint32_t>(Me()), static_cast<std::uint32_t>(to), Now(), when}, depth,
          RoundUp(sizeof(Event) + size, kEntryAlignment));
      if (room == nullptr) [[unlikely]] {
        return false;
      }
      event = Compose(room, to, when, depth, type, {}, size);
      event->is_in_run = true;
    } else {
      const unsigned block_class = size > kCacheLine - sizeof(Event) ? 1 : 0;
      if (when < Now() || child_depth_ >= kLongChain || muted_ || sent_.full() ||
          !pool_.HasBlock(block_class)) [[unlikely]] {
        return false;
      }
      const InterruptGuard guard;
      event = Compose(pool_.TakeBlock(block_class), to, when, when > Now() ? 0 : child_depth_, type,
                      {}, size);
      sent_.push_back_in_place(event);
    }
    CopySmallPayload(event->Payload(), payload, size);
    return true;
  }
  void ScheduleWithPayload(LpId to, Time when, std::uint32_t type, const void* event,
                           std::size_t size, std::span<const std::byte> payload, Priority priority);
  void ScheduleStop();
  void ScheduleOutput(std::string_view text);
  std::byte* ScheduleText(std::size_t size, bool is_row);  // as Schedule
  bool WantsRow(std::uint64_t shape) const {
    // The host may begin to listen after a constructor or an edit.
    return model_.unwanted_rows != nullptr &&
           (running_ == nullptr || !model_.unwanted_rows->Has(shape));
  }
  RandomStream& FindStream(std::uint64_t name) {
    return NamedStreams::Find(lp_->state.registers, name, {model_.stream_seed, Me()});
  }
  Timer ScheduleTimer(Time when, std::uint32_t type, Priority priority, const void* payload,
                      std::size_t size);
  void ScheduleCancellation(Timer timer);
  void SetRoot(void* root) { lp_->state.registers.root = root; }

  const detail::PortTable* Ports() const { return model_.ports; }
  PortId PortOfEvent() const {
    return running_ == nullptr || Ports() == nullptr ? kNoPort
                                                     : (running_->type >> detail::kTypeBits) - 1;
  }
  LpId SenderOfEvent() const {
    return running_ == nullptr ? Me() : SenderOf(running_->key, HasRandomTies());
  }
  bool HasRandomTies() const { return model_.tie_seed.has_value(); }

  // An event's type without its arrival port.
  std::uint32_t TypeOf(const Event& event) const {
    return Ports() == nullptr ? event.type : event.type & detail::kTypeMask;
  }

  static constexpr std::uint32_t kUnknownType = ~std::uint32_t{0};
  std::uint32_t IndexOf(const detail::EventType& type) const {
    const KnownType& known = known_types_[SlotOf(type)];
    return known.type == &type ? known.index : SearchIndexOf(type);
  }

  // The same, but it knows only most of the listed types.
  std::optional<std::uint32_t> QuickIndexOf(const detail::EventType& type) const {
    const KnownType& known = known_types_[SlotOf(type)];
    return known.type == &type ? std::optional(known.index) : std::nullopt;
  }

  // The same, but for a type that is not listed it also makes the event fail.
  std::uint32_t RequireIndexOf(const detail::EventType& type);

  // Makes the running event fail once it returns. Throwing would have to cross the model's C
  // frames, noexcept functions and catch blocks.
  void Fail(const char* text, FailureCause cause = FailureCause::kOther);

 protected:
  static constexpr std::int32_t kMaxDepth = 1'000'000'000;
  static constexpr std::int32_t kLongChain = 1 << 16;  // of zero delays; it may have no end

  LpContext(const detail::Model& model, LpId lps, BlockPool& pool);

  const detail::Model model_;
  BlockPool& pool_;

  // Of the running call into the model.
  LpRecord* lp_ = nullptr;
  const Event* running_ = nullptr;  // null in a constructor or an edit
  std::uint64_t edit_ = 0;          // counted from 1; 0 until the first
  std::int32_t child_depth_ = 0;    // of an event sent with no delay
  bool muted_ = false;              // what it sends is dropped
  SmallVector<Event*, 8> sent_;
  std::optional<std::string> error_;
  FailureCause cause_ = FailureCause::kOther;  // of error_
  bool names_process_ = false;                 // the same

 private:
  // A table by address. A model's types mostly lie side by side, so they seldom share a slot.
  struct KnownType {
    const detail::EventType* type = nullptr;
    std::uint32_t index = 0;
  };
  static constexpr std::size_t kTypeSlots = 128;
  static std::size_t SlotOf(const detail::EventType& type) {
    return AddressOf(&type) / sizeof(detail::EventType) % kTypeSlots;
  }
  std::uint32_t SearchIndexOf(const detail::EventType& type) const;

  [[gnu::returns_nonnull]] Event* Compose(void* block, LpId to, Time when, std::int32_t depth,
                                          std::uint32_t type, Priority priority, std::size_t size) {
    // Adding 0 flushes a subnormal time if the thread does that, so that its bits sort as it does.
    const EventKey key{when + 0, lp_->sends++, depth, priority.value,
                       static_cast<std::uint32_t>(Me())};
    return new (block) Event{key,
                             static_cast<std::uint32_t>(to),
                             type,
                             static_cast<std::uint32_t>(size),
                             EventKind::kModel,
                             0,
                             epoch_};
  }

  bool IsChainTooLong();
  void RefuseEvent(LpId to, Time when, std::size_t size);

  std::uint16_t epoch_ = 0;
  Time mail_from_ = kNever;
  Mail* mail_ = nullptr;
  std::uint64_t newest_timer_ = 0;  // that it has set, for any LP
  std::function<bool()> is_stopping_;
  std::optional<Ticks> stopping_since_;
  std::array<KnownType, kTypeSlots> known_types_{};
};

}  // namespace twcore
