// Takes an element's key back from the separator that borrows it, for an unsafe_ removal.
//
// The element leaves at once, so there is no time for an eviction. But no other thread uses the
// tree, and once the element is gone no key lies between it and the one before it in its leaf. So
// the separator simply borrows from that one.
#pragma once

#include <trefoil/trees/detail/btree/rebalancer.hpp>
#include <trefoil/trees/detail/containers/tree.hpp>

namespace trefoil::detail::containers {

template <class Kind>
class recall {
  using tree_type = element_tree<Kind>;
  using entries = element_entries<Kind>;
  using element = typename Kind::element_type;
  using layout = typename tree_type::layout;

 public:
  // Does all that can fail. Called in a hold.
  template <class Locator>
  recall([[maybe_unused]] operation<tree_type>& op, element& leaving,
         [[maybe_unused]] const Locator& locator)
      : tree_(op.tree()), leaving_(leaving) {
    if constexpr (entries::borrows_keys) {
      // A failure may have cut an earlier repair short.
      while (!find_borrower(op, locator)) btree::rebalancer<tree_type>(op).repair(locator);
      own_loan_ = leaving.current_loan();
    }
  }

  // Returns `accept()`, for which the element has no loan: it may enter another tree.
  template <class Accept>
  bool ask(Accept& accept) {
    if (own_loan_ == nullptr) return accept();
    struct restorer {
      element* staying;
      loan* own;
      ~restorer() {
        if (staying != nullptr) staying->set_loan(own);
      }
    } guard{&leaving_, own_loan_};
    leaving_.set_loan(nullptr);
    if (accept()) guard.staying = nullptr;
    return guard.staying == nullptr;
  }

  // After the removal, and before any rebalancing. Returns the new lender, if there is one.
  const element* finish() noexcept {
    if constexpr (entries::borrows_keys) {
      if (node_ != nullptr) {
        auto& borrower = *to_pointer<typename entries::separator>(node_->separators[index_]);
        given_up_ = borrower.borrowed;
        borrower.borrow(*next_loan_);
        if (Kind::multi) tree_.time.pass(next_loan_->birth);
        node_->codes[index_] = entries::address_in(node_->separators[index_]);
      }
      if (own_loan_ != nullptr) own_loan_->lender = nullptr;
      finished_ = true;
    }
    return node_ != nullptr ? static_cast<element*>(next_loan_->lender) : nullptr;
  }

  recall(const recall&) = delete;
  recall& operator=(const recall&) = delete;

  // An element that the leaving one replaced may have lent the key, and be destroyed now.
  ~recall() {
    if (!finished_) return;
    for (loan* each : {given_up_, own_loan_}) {
      if (each != nullptr) tree_.entries.stop_using(*each);
    }
  }

 private:
  // False if the leaf has no other element to borrow from.
  template <class Locator>
  bool find_borrower(operation<tree_type>& op, const Locator& locator) {
    node_ = nullptr;
    word child = child_now(tree_.time, tree_.anchor.root);
    while (!is_leaf(child)) {
      auto& node = layout::as_inner(child);
      const unsigned index = locator.route(node, scalar_kernel{});
      if (index + 1 < node.degree) {
        node_ = &node;
        index_ = index;
      }
      child = child_now(tree_.time, node.children[index]);
    }
    if (node_ == nullptr) return true;
    const item fence = node_->separator(index_);
    if (!to_pointer<typename entries::separator>(fence.payload)->needs_loan() ||
        tree_.entries.less(locator.key, entries::separator_key(fence))) {
      node_ = nullptr;
      return true;
    }
    btree::leaf_view<tree_type> view;
    view.open(tree_, layout::as_leaf(child));
    if (view.count < 2) return false;
    next_loan_ = &entries::element_of(view[view.count - 2]).lend(op.thread(), tree_.heap);
    return true;
  }

  tree_type& tree_;
  element& leaving_;
  loan* own_loan_ = nullptr;
  loan* next_loan_ = nullptr;
  loan* given_up_ = nullptr;
  typename layout::inner* node_ = nullptr;  // with the borrower, at `index_`
  unsigned index_ = 0;
  bool finished_ = false;
};

}  // namespace trefoil::detail::containers
