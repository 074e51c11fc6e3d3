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
  Node* previous;  // of the first node: the last
};

// It takes one word, and no node points back at it, so it can move.
template <class Node>
class IntrusiveList {
 public:
  IntrusiveList() = default;
  IntrusiveList(IntrusiveList&& other) noexcept : first_(std::exchange(other.first_, nullptr)) {}

  Node* First() const { return first_; }
  Node* Last() const { return first_ == nullptr ? nullptr : first_->previous; }
  Node* Before(const Node& node) const { return &node == first_ ? nullptr : node.previous; }

  void Prepend(Node& node) {
    node.next = std::exchange(first_, &node);
    node.previous = node.next == nullptr ? &node : std::exchange(node.next->previous, &node);
  }

  void Append(Node& node) {
    node.next = nullptr;
    if (first_ == nullptr) {
      first_ = node.previous = &node;
      return;
    }
    node.previous = std::exchange(first_->previous, &node);
    node.previous->next = &node;
  }

  void Remove(Node& node) {
    (&node == first_ ? first_ : node.previous->next) = node.next;
    if (first_ != nullptr) (node.next != nullptr ? node.next : first_)->previous = node.previous;
  }

  // Puts `fresh` in the place of `old`.
  void Replace(Node& old, Node& fresh) {
    fresh.next = old.next;
    fresh.previous = old.previous;
    (&old == first_ ? first_ : old.previous->next) = &fresh;
    (fresh.next != nullptr ? fresh.next : first_)->previous = &fresh;
  }

  template <class Visit>
  void ForEach(Visit&& visit) const {
    for (Node* node = first_; node != nullptr; node = node->next) visit(*node);
  }

 private:
  Node* first_ = nullptr;
};

}  // namespace twcore::detail
