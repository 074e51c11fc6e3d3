// What probed code calls in place of the library functions that containers use most. Each reports
// all that the real function may write, then calls it. tools/probe/calls.cpp has the list.
#include <cstring>
#include <list>
#include <map>

#include "tracking/probes.hpp"

namespace {

using ListNode = std::__detail::_List_node_base;
using TreeNode = std::_Rb_tree_node_base;

template <class... Nodes>
void Touch(Nodes*... nodes) {
  (twcore::Probes::Active().BeforeWrite(nodes, nodes == nullptr ? 0 : sizeof(*nodes)), ...);
}

void TouchSubtree(TreeNode* node, int levels) {
  if (node == nullptr || levels == 0) return;
  Touch(node);
  TouchSubtree(node->_M_left, levels - 1);
  TouchSubtree(node->_M_right, levels - 1);
}

bool IsRed(const TreeNode* node) { return node != nullptr && node->_M_color == std::_S_red; }

TreeNode* SiblingOf(TreeNode* node) {
  TreeNode* parent = node->_M_parent;
  return parent->_M_left == node ? parent->_M_right : parent->_M_left;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): names that no model can have
extern "C" {

void* __twcore_memmove(void* to, const void* from, std::size_t bytes) {
  twcore::Probes::Active().BeforeWrite(to, bytes);
  return std::memmove(to, from, bytes);
}

void* __twcore_memset(void* to, int value, std::size_t bytes) {
  twcore::Probes::Active().BeforeWrite(to, bytes);
  return std::memset(to, value, bytes);
}

void* __twcore_strcpy(char* to, const char* from) {
  return __twcore_memmove(to, from, std::strlen(from) + 1);
}

// With _FORTIFY_SOURCE, these abort if there is not enough room.
void* __twcore_memmove_chk(void* to, const void* from, std::size_t bytes, std::size_t room) {
  twcore::Probes::Active().BeforeWrite(to, bytes);
  return __builtin___memmove_chk(to, from, bytes, room);
}

void* __twcore_memset_chk(void* to, int value, std::size_t bytes, std::size_t room) {
  twcore::Probes::Active().BeforeWrite(to, bytes);
  return __builtin___memset_chk(to, value, bytes, room);
}

void* __twcore_strcpy_chk(char* to, const char* from, std::size_t room) {
  return __twcore_memmove_chk(to, from, std::strlen(from) + 1, room);
}

void __twcore_list_hook(ListNode* node, ListNode* position) {
  Touch(node, position, position->_M_prev);
  node->_M_hook(position);
}

void __twcore_list_unhook(ListNode* node) {
  Touch(node->_M_prev, node->_M_next);
  node->_M_unhook();
}

void __twcore_list_transfer(ListNode* position, ListNode* first, ListNode* last) {
  Touch(position, position->_M_prev, first, first->_M_prev, last, last->_M_prev);
  position->_M_transfer(first, last);
}

// Recolouring climbs two levels at a time while the uncle is red. Where it stops, rotations move
// the node, its parent and grandparent, their children and the node above them.
void __twcore_tree_insert(bool left, TreeNode* node, TreeNode* parent, TreeNode& header) {
  Touch(node, parent, &header, header._M_parent);
  for (TreeNode* at = parent; at != &header && IsRed(at);) {
    TreeNode* grandparent = at->_M_parent;
    Touch(at, grandparent, SiblingOf(at));
    if (!IsRed(SiblingOf(at))) {
      Touch(grandparent->_M_parent);
      TouchSubtree(at, 3);
      break;
    }
    at = grandparent->_M_parent;
  }
  std::_Rb_tree_insert_and_rebalance(left, node, parent, header);
}

// The node's successor may take its place. Recolouring then climbs while the sibling and its
// children are black. Where it stops, up to three rotations reach four levels into the sibling's
// subtree.
TreeNode* __twcore_tree_erase(TreeNode* node, TreeNode& header) {
  const bool has_both = node->_M_left != nullptr && node->_M_right != nullptr;
  TreeNode* gap = has_both ? TreeNode::_S_minimum(node->_M_right) : node;
  Touch(&header, node->_M_parent, gap->_M_parent);
  TouchSubtree(node, 2);
  TouchSubtree(gap, 2);
  const bool absorbed = IsRed(gap->_M_left) || IsRed(gap->_M_right);
  for (TreeNode* at = gap; !absorbed && at != header._M_parent && !IsRed(at); at = at->_M_parent) {
    TreeNode* sibling = SiblingOf(at);
    Touch(at->_M_parent, sibling);
    if (IsRed(sibling) || IsRed(sibling->_M_left) || IsRed(sibling->_M_right)) {
      Touch(at, at->_M_parent->_M_parent);
      TouchSubtree(sibling, 4);
      break;
    }
  }
  return std::_Rb_tree_rebalance_for_erase(node, header);
}

}  // extern "C"
// NOLINTEND(bugprone-reserved-identifier)
