#include "lp/rollback/epoch_log.hpp"

#include "checkpoint/logs.hpp"

namespace twcore {
namespace {

// What precedes an LP's full log. Of its last key, only the time is needed after going back.
struct CopyHeader {
  Time last;
  LocalLp lp;
};

}  // namespace

std::size_t EpochLog::CopyLp(LocalLp lp) {
  if (!copies_) copies_.emplace(pool_, kPageBytes);
  copies_->Write(CopyHeader{lps_[lp].last.time, lp});
  std::size_t bytes = sizeof(CopyHeader);
  WriteFullLog(lps_[lp].record.state, [&](const void* data, std::size_t size) {
    copies_->Write(data, size);
    bytes += size;
  });
  has_copy_[IndexOf(lp)] = true;
  ++copied_;
  return bytes;
}

void EpochLog::Restore(PendingSet& pending) {
  if (copies_) {
    LogReader in(copies_->Finish(LogKind::kFull).buffer.first);
    for (std::uint32_t count = 0; count < copied_; ++count) {
      const auto header = in.Read<CopyHeader>();
      LogicalProcess& lp = lps_[header.lp];
      ReadFullLog(lp.record.state, [&](void* data, std::size_t size) {
        if (size != 0) in.Read(data, size);
      });
      lp.last = EventKey::StartOf(header.last);
      lp.record.intact = true;
    }
  }
  pending.Adopt(events_);
  Clear();
}

void EpochLog::Clear() {
  if (copies_) copies_->Finish(LogKind::kFull).buffer.Discard(pool_);
  copies_.reset();
  events_.Finish().Discard(pool_);
  if (copied_ != 0) std::fill(has_copy_.begin(), has_copy_.end(), false);
  copied_ = 0;
  event_bytes_ = 0;
}

}  // namespace twcore
