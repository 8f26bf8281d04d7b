// One value for each thread record that has used a structure.
//
// The values form a digital search tree on the thread id, which only grows. A thread inherits the
// value of its record's last owner.
#pragma once

#include <trefoil/reclaim/detail/memory/pool.hpp>

namespace trefoil::detail {

template <class T>
class per_thread {
 public:
  per_thread() = default;
  per_thread(const per_thread&) = delete;
  per_thread& operator=(const per_thread&) = delete;
  ~per_thread() {
    visit(root_.load(), [](node& each) { destroy(&each); });
  }

  T& of(thread_record& thread, heap_id heap) {
    node* fresh = nullptr;
    std::atomic<node*>* link = &root_;
    for (unsigned digits = thread.id;; digits /= fanout) {
      node* found = link->load(acquire);  // partner: the CAS below
      if (found == nullptr) [[unlikely]] {
        if (fresh == nullptr) fresh = create<node>(thread, heap, thread.id);
        if (link->compare_exchange_strong(found, fresh)) return fresh->value;
      }
      if (found->id == thread.id) return found->value;
      link = &found->children[digits % fanout];
    }
  }

  // Null if that record has never used the structure.
  const T* find(const thread_record& thread) const noexcept {
    const node* found = root_.load(acquire);  // as in `of`
    for (unsigned digits = thread.id; found != nullptr && found->id != thread.id;
         digits /= fanout) {
      found = found->children[digits % fanout].load(acquire);
    }
    return found != nullptr ? &found->value : nullptr;
  }

  template <class F>
  void for_each(F f) const {
    visit(root_.load(acquire), [&](node& each) { f(each.value); });
  }

 private:
  static constexpr unsigned fanout = 4;

  struct node {
    explicit node(unsigned thread_id) : id(thread_id) {}

    unsigned id;
    std::atomic<node*> children[fanout]{};
    alignas(cache_line) T value{};  // apart from the links, which other threads read
  };

  template <class F>
  static void visit(node* top, const F& f) {
    if (top == nullptr) return;
    for (auto& child : top->children) visit(child.load(acquire), f);
    f(*top);
  }

  std::atomic<node*> root_{nullptr};
};

}  // namespace trefoil::detail
