// Owns an element that is in no container: the `node_type` of the drop-in containers.
#pragma once

#include <trefoil/trees/detail/containers/element.hpp>

#include <optional>

namespace trefoil::detail::containers {

template <class Key, class Value>
struct node_member_types {
  using key_type = Key;
  using mapped_type = typename Value::second_type;
};

template <class Key>
struct node_member_types<Key, Key> {
  using value_type = Key;
};

template <class Key, class Value, class Allocator>
class node_handle : public node_member_types<Key, Value> {
  using element_type = element<Key, Value>;
  static constexpr bool is_set = std::is_same_v<Key, Value>;

 public:
  using allocator_type = Allocator;

  constexpr node_handle() noexcept = default;
  node_handle(node_handle&& other) noexcept { take(other); }

  node_handle& operator=(node_handle&& other) noexcept {
    node_handle taken(std::move(other));
    swap(taken);
    return *this;
  }

  ~node_handle() {
    if (element_ != nullptr)
      element_factory<element_type, Allocator>(*allocator_).dispose(element_);
  }

  void swap(node_handle& other) noexcept {
    node_handle own(std::move(*this));
    take(other);
    other.take(own);
  }
  friend void swap(node_handle& a, node_handle& b) noexcept { a.swap(b); }

  [[nodiscard]] bool empty() const noexcept { return element_ == nullptr; }
  explicit operator bool() const noexcept { return !empty(); }

  // These need an element.

  allocator_type get_allocator() const { return *allocator_; }

  Key& key() const noexcept
    requires(!is_set)
  {
    return const_cast<Key&>(element_->key());
  }

  auto& mapped() const noexcept
    requires(!is_set)
  {
    return element_->value.second;
  }

  Value& value() const noexcept
    requires is_set
  {
    return element_->value;
  }

 private:
  template <class>
  friend class updating;
  template <class>
  friend class container;

  node_handle(element_type* owned, const Allocator& allocator) noexcept
      : element_(owned), allocator_(allocator) {}

  // This is empty. The allocator goes with its element, and need not be assignable.
  void take(node_handle& other) noexcept {
    if (other.element_ != nullptr) allocator_.emplace(*other.allocator_);
    element_ = std::exchange(other.element_, nullptr);
    other.allocator_.reset();
  }

  element_type* element_ = nullptr;
  std::optional<Allocator> allocator_;
};

}  // namespace trefoil::detail::containers
