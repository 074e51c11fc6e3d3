// A list whose links lie in its elements. Not for use by models.
#pragma once

#include <utility>

namespace twcore::detail {

// They have no values until the node is in a list, which spares a store to each.
template <class Node>
struct Links {
  Links() {}  // NOLINT(modernize-use-equals-default): that would let `{}` clear them
  Links(const Links&) {}
  Links& operator=(const Links&) = delete;

  Node* next;
  Node* previous;  // not kept for the first node, so that taking that one touches no other
};

// No node points back at it, so it can move.
template <class Node>
class IntrusiveList {
 public:
  IntrusiveList() = default;
  IntrusiveList(IntrusiveList&& other) noexcept
      : first_(std::exchange(other.first_, nullptr)), last_(other.last_) {}

  Node* First() const { return first_; }
  Node* Last() const { return first_ == nullptr ? nullptr : last_; }
  Node* Before(const Node& node) const { return &node == first_ ? nullptr : node.previous; }

  void Prepend(Node& node) {
    node.next = std::exchange(first_, &node);
    (node.next != nullptr ? node.next->previous : last_) = &node;
  }

  void Append(Node& node) {
    node.next = nullptr;
    if (first_ == nullptr) {
      first_ = &node;
    } else {
      node.previous = last_;
      last_->next = &node;
    }
    last_ = &node;
  }

  void Remove(Node& node) {
    if (&node == first_) {
      first_ = node.next;
      return;
    }
    node.previous->next = node.next;
    (node.next != nullptr ? node.next->previous : last_) = node.previous;
  }

  // Puts `fresh` in the place of `old`.
  void Replace(Node& old, Node& fresh) {
    fresh.next = old.next;
    if (&old == first_) {
      first_ = &fresh;
    } else {
      fresh.previous = old.previous;
      fresh.previous->next = &fresh;
    }
    (fresh.next != nullptr ? fresh.next->previous : last_) = &fresh;
  }

  template <class Visit>
  void ForEach(Visit&& visit) const {
    for (Node* node = first_; node != nullptr; node = node->next) visit(*node);
  }

 private:
  Node* first_ = nullptr;
  Node* last_ = nullptr;  // not kept while it is empty
};

}  // namespace twcore::detail
