// A model's Context is the Executor that runs it.
#include <twcore/core/context.hpp>

#include "lp/executor.hpp"

namespace twcore {

void Context::Schedule(LpId to, Time when, const detail::EventType& type, const void* event,
                       std::size_t size) {
  auto& executor = static_cast<Executor&>(*this);
  const std::optional<std::uint32_t> index = executor.QuickIndexOf(type);
  if (index && executor.TrySchedule(to, when, *index, event, size)) [[likely]] {
    return;
  }
  SendSlowly(to, when, type, event, size);
}

[[gnu::noinline]] void Context::SendSlowly(LpId to, Time when, const detail::EventType& type,
                                           const void* event, std::size_t size) {
  Schedule(to, when, type, event, size, {}, {});
}

void Context::Schedule(LpId to, Time when, const detail::EventType& type, const void* event,
                       std::size_t size, std::span<const std::byte> payload, Priority priority) {
  auto& executor = static_cast<Executor&>(*this);
  executor.ScheduleWithPayload(to, when, executor.RequireIndexOf(type), event, size, payload,
                               priority);
}

Timer Context::Arm(Time when, const detail::EventType& type, const void* event, std::size_t size,
                   Priority priority) {
  auto& executor = static_cast<Executor&>(*this);
  return executor.ScheduleTimer(when, executor.RequireIndexOf(type), priority, event, size);
}

void Context::Disarm(Timer timer) { static_cast<Executor&>(*this).ScheduleCancellation(timer); }

void Context::SendText(std::string_view text) {
  static_cast<Executor&>(*this).ScheduleOutput(text);
}

void Context::SendRow(std::uint64_t shape, std::string_view table, std::span<const Field> row) {
  auto& executor = static_cast<Executor&>(*this);
  if (!executor.WantsRow(shape)) return;
  if (std::byte* out = executor.ScheduleText(PackedRowBytes(table, row), true)) {
    PackRow(shape, table, row, out);
  }
}

RandomStream& Context::NamedStream(std::uint64_t name) {
  return static_cast<Executor&>(*this).FindStream(name);
}

void Context::SendStop() { static_cast<Executor&>(*this).ScheduleStop(); }

}  // namespace twcore
