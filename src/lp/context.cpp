// A model's Context is always an LpContext.
#include <twcore/core/context.hpp>

#include "lp/lp_context.hpp"

namespace twcore {

void Context::Schedule(LpId to, Time when, const detail::EventType& type, const void* event,
                       std::size_t size) {
  auto& context = static_cast<LpContext&>(*this);
  const std::optional<std::uint32_t> index = context.QuickIndexOf(type);
  if (index && context.TrySchedule(to, when, *index, event, size)) [[likely]] {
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
  auto& context = static_cast<LpContext&>(*this);
  context.ScheduleWithPayload(to, when, context.RequireIndexOf(type), event, size, payload,
                              priority);
}

Timer Context::Arm(Time when, const detail::EventType& type, const void* event, std::size_t size,
                   Priority priority) {
  auto& context = static_cast<LpContext&>(*this);
  return context.ScheduleTimer(when, context.RequireIndexOf(type), priority, event, size);
}

void Context::Disarm(Timer timer) { static_cast<LpContext&>(*this).ScheduleCancellation(timer); }

void Context::SendText(std::string_view text) {
  static_cast<LpContext&>(*this).ScheduleOutput(text);
}

void Context::SendRow(std::uint64_t shape, std::string_view table, std::span<const Field> row) {
  auto& context = static_cast<LpContext&>(*this);
  if (!context.WantsRow(shape)) return;
  if (std::byte* out = context.ScheduleText(PackedRowBytes(table, row), true)) {
    PackRow(shape, table, row, out);
  }
}

RandomStream& Context::NamedStream(std::uint64_t name) {
  return static_cast<LpContext&>(*this).FindStream(name);
}

void Context::SendStop() { static_cast<LpContext&>(*this).ScheduleStop(); }

}  // namespace twcore
