#include "run/reporting.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twcore {
namespace {

constexpr std::array kSummed{&Report::committed_events,        &Report::processed_events,
                             &Report::replayed_events,         &Report::rollbacks,
                             &Report::anti_messages,           &Report::checkpoints,
                             &Report::incremental_checkpoints, &Report::undo_blocks,
                             &Report::checkpoint_bytes,        &Report::mode_switches,
                             &Report::unseen_writes,           &Report::migrations,
                             &Report::numa_pages_moved,        &Report::snapshot_replayed_events,
                             &Report::remote_events,           &Report::remote_messages,
                             &Report::shared_operations,       &Report::threads};

constexpr std::size_t kLeaders = 10;
using Leaders = std::array<LpActivity, kLeaders>;

void AddUpRanks(Report& report, Communicator& communicator) {
  struct Part {
    std::array<std::uint64_t, kSummed.size()> counts;
    decltype(Report::events_by_mode) modes;
    double waiting;
    double rolling_back;
  } own{{}, report.events_by_mode, report.waiting_share, report.rollback_share};
  std::ranges::transform(kSummed, own.counts.begin(), [&](auto field) { return report.*field; });
  const std::vector<Part> parts = communicator.AllGather(own);
  for (unsigned rank = 0; rank < parts.size(); ++rank) {
    if (rank == communicator.Rank()) continue;
    for (std::size_t at = 0; at < kSummed.size(); ++at) {
      report.*kSummed[at] += parts[rank].counts[at];
    }
    std::ranges::transform(report.events_by_mode, parts[rank].modes, report.events_by_mode.begin(),
                           std::plus());
    report.waiting_share += parts[rank].waiting;
    report.rollback_share += parts[rank].rolling_back;
  }
}

void Consider(Leaders& leaders, const LpActivity& lp, std::uint64_t LpActivity::*count) {
  if (lp.*count <= leaders.back().*count) return;
  leaders.back() = lp;
  std::ranges::stable_sort(leaders, std::greater(), count);
}

std::vector<LpActivity> LeadersBy(std::uint64_t LpActivity::*count, const LpStore& store,
                                  Communicator& communicator) {
  Leaders own{};
  for (const LocalLp lp : store.GetPartition().All()) {
    Consider(own, {store.GetPartition().IdOf(lp), store.At(lp).events, store.At(lp).rollbacks},
             count);
  }
  Leaders all{};
  for (const Leaders& leaders : communicator.AllGather(own)) {
    for (const LpActivity& lp : leaders) Consider(all, lp, count);
  }
  return {all.begin(), std::ranges::find(all, 0U, count)};
}

}  // namespace

Report GatherReport(const Engine& engine, Communicator& communicator, double seconds) {
  Report report;
  engine.Describe(report);
  AddUpRanks(report, communicator);
  report.ranks = communicator.Size();
  report.seconds = seconds;
  report.waiting_share /= report.seconds * static_cast<double>(report.threads);
  report.rollback_share /= report.seconds * static_cast<double>(report.threads);
  if (report.processed_events != 0) {
    report.efficiency =
        static_cast<double>(report.committed_events) / static_cast<double>(report.processed_events);
  }
  return report;
}

void AddLeadingLps(Report& report, const LpStore& store, Communicator& communicator) {
  report.busiest_lps = LeadersBy(&LpActivity::events, store, communicator);
  report.most_rolled_back_lps = LeadersBy(&LpActivity::rollbacks, store, communicator);
}

std::string Mebibytes(std::int64_t bytes) {
  return fmt::format("{:.1f} MiB", static_cast<double>(bytes) / (1 << 20));
}

std::string DescribeMemory(const LpStore& store, const MemoryAccount& account) {
  std::pair<std::size_t, LpId> largest;
  for (const LocalLp lp : store.GetPartition().All()) {
    const std::size_t bytes = store.At(lp).state.arena.LiveBytes();
    if (bytes > largest.first) largest = {bytes, store.GetPartition().IdOf(lp)};
  }
  const std::int64_t bookmarks = account.Of(MemoryAccount::kBookmarks);
  const auto pending = static_cast<std::int64_t>(store.PendingBytes());
  return fmt::format(
      "LP states hold {} (LP {} the most, {}), pending events {}, processed events and checkpoints "
      "{}, the engine's tables {}{}",
      Mebibytes(account.Of(MemoryAccount::kStates)), largest.second,
      Mebibytes(static_cast<std::int64_t>(largest.first)), Mebibytes(pending),
      Mebibytes(std::max<std::int64_t>(account.Of(MemoryAccount::kBlocks) - pending, 0)),
      Mebibytes(account.Of(MemoryAccount::kTables)),
      bookmarks == 0 ? "" : ", bookmarks " + Mebibytes(bookmarks));
}

}  // namespace twcore
