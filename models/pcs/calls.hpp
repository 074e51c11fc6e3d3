// Two ways to keep a cell's power records. They differ in memory layout only.
#pragma once

#include <algorithm>
#include <cstddef>
#include <list>
#include <map>
#include <optional>
#include <vector>

namespace pcs {

struct Call {
  double power;
  double fading;
  double cross_gain;

  template <class Archive>
  void serialize(Archive& archive) {
    archive(power, fading, cross_gain);
  }
};

// One allocation for each call.
class ListedCalls {
 public:
  using Handle = std::list<Call>::iterator;

  Handle Add(const Call& call) { return calls_.insert(calls_.begin(), call); }
  void Remove(Handle call) { calls_.erase(call); }
  std::size_t Size() const { return calls_.size(); }

  template <class Visit>
  void ForEach(Visit visit) {
    for (Call& call : calls_) visit(call);
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(calls_);
  }

  // A handle is an address, so it is saved as the call's place in the list.
  template <class Archive, class Events>
  void SerializeHandles(Archive& archive, Events events) {
    std::vector<Handle> calls;
    std::map<const Call*, std::size_t> places;
    for (auto call = calls_.begin(); call != calls_.end(); ++call) {
      if constexpr (Archive::is_saving::value) places[&*call] = calls.size();
      calls.push_back(call);
    }
    for (auto& event : events) {
      std::size_t place = Archive::is_saving::value ? places.at(&*event.call) : 0;
      archive(place);
      event.call = calls.at(place);
    }
  }

 private:
  std::list<Call> calls_;
};

// One allocation for each cluster of channels, which lives as long as any of them is busy.
class ClusteredCalls {
 public:
  using Handle = std::size_t;  // the channel

  explicit ClusteredCalls(std::size_t cluster_size = 1) : cluster_size_(cluster_size) {}

  // The lowest free channel, so that the last clusters empty when the load falls.
  Handle Add(const Call& call) {
    auto cluster = std::ranges::find_if(
        clusters_, [this](const Cluster& other) { return other.busy < cluster_size_; });
    if (cluster == clusters_.end()) cluster = clusters_.emplace(cluster);
    cluster->records.resize(cluster_size_);
    std::size_t slot = 0;
    while (cluster->records[slot]) ++slot;
    cluster->records[slot] = call;
    ++cluster->busy;
    ++size_;
    return static_cast<std::size_t>(cluster - clusters_.begin()) * cluster_size_ + slot;
  }

  void Remove(Handle channel) {
    Cluster& cluster = clusters_[channel / cluster_size_];
    cluster.records[channel % cluster_size_].reset();
    if (--cluster.busy == 0) cluster = {};
    --size_;
  }

  std::size_t Size() const { return size_; }

  template <class Visit>
  void ForEach(Visit visit) {
    for (Cluster& cluster : clusters_) {
      for (std::optional<Call>& record : cluster.records) {
        if (record) visit(*record);
      }
    }
  }

  template <class Archive>
  void serialize(Archive& archive) {
    archive(clusters_, cluster_size_, size_);
  }

  template <class Archive, class Events>
  static void SerializeHandles(Archive& archive, Events events) {
    for (auto& event : events) archive(event.call);
  }

 private:
  struct Cluster {
    template <class Archive>
    void serialize(Archive& archive) {
      archive(records, busy);
    }

    std::vector<std::optional<Call>> records;
    std::size_t busy = 0;
  };

  std::vector<Cluster> clusters_;
  std::size_t cluster_size_;
  std::size_t size_ = 0;
};

}  // namespace pcs
