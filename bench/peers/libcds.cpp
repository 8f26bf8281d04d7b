// Bronson's AVL tree, Ellen's unbalanced tree and the skip list of libcds. None has an atomic scan.
#include <trefoil/bench/adapter.hpp>

// The containers need their reclaimer declared first.
#include <cds/init.h>
#include <cds/urcu/general_buffered.h>

#include <cds/container/bronson_avltree_map_rcu.h>
#include <cds/container/ellen_bintree_map_rcu.h>
#include <cds/container/skip_list_map_rcu.h>

#include <vector>

namespace trefoil::bench {
namespace {

// Hazard pointers are slower, and signal-based RCU is no faster.
using rcu = cds::urcu::gc<cds::urcu::general_buffered<>>;

struct libcds_user {
  struct thread_scope {
    thread_scope() { cds::threading::Manager::attachThread(); }
    ~thread_scope() { cds::threading::Manager::detachThread(); }
  };

  libcds_user() {
    [[maybe_unused]] static const bool initialized = (cds::Initialize(), true);
    static const rcu reclaimer;
  }
};

// The tree holds pointers. Storing the value in the pointer saves it an allocation and a miss.
struct bronson_traits : cds::container::bronson_avltree::traits {
  using less = std::less<>;
  struct disposer {
    void operator()(char*) const {}
  };
};

template <class Key>
class bronson : public libcds_user,
                cds::container::BronsonAVLTreeMap<rcu, Key, char*, bronson_traits> {
  using tree = cds::container::BronsonAVLTreeMap<rcu, Key, char*, bronson_traits>;

 public:
  bool insert(const Key& key, value stored) {
    return tree::insert(key, reinterpret_cast<char*>(stored));
  }

  bool assign(const Key& key, value stored) {
    return tree::update(key, reinterpret_cast<char*>(stored)).second;
  }

  bool erase(const Key& key) { return tree::erase(key); }

  value pop_first() { return reinterpret_cast<value>(tree::extract_min().operator->()); }

  value find(const Key& key) {
    value found = 0;
    tree::find(key, [&](const Key&, char& stored) { found = reinterpret_cast<value>(&stored); });
    return found;
  }

  // It has no iterators.
  void for_each(auto visit) { walk(this->m_pRoot, visit); }

 private:
  static void walk(typename tree::node_type* node, auto& visit) {
    for (; node != nullptr; node = node->m_pRight) {
      walk(node->m_pLeft, visit);
      if (char* stored = node->m_pValue) visit(node->m_key, reinterpret_cast<value>(stored));
    }
  }
};

struct ellen_traits : cds::container::ellen_bintree::traits {
  using less = std::less<>;
};

template <class Key>
class ellen : public libcds_user, cds::container::EllenBinTreeMap<rcu, Key, value, ellen_traits> {
  using tree = cds::container::EllenBinTreeMap<rcu, Key, value, ellen_traits>;

 public:
  bool insert(const Key& key, value stored) { return tree::insert(key, stored); }
  bool erase(const Key& key) { return tree::erase(key); }

  value find(const Key& key) {
    value found = 0;
    tree::find(key, [&](const auto& entry) { found = entry.second; });
    return found;
  }

  // It has no iterators, and may be as deep as it has keys.
  void for_each(auto visit) {
    for (std::vector pending{this->m_Root.m_pLeft.load()}; !pending.empty();) {
      const auto* node = pending.back();
      pending.pop_back();
      if (node->is_internal()) {
        const auto* parent = static_cast<const typename tree::internal_node*>(node);
        pending.insert(pending.end(), {parent->m_pRight.load(), parent->m_pLeft.load()});
      } else if (node->infinite_key() == 0) {
        const auto& [key, stored] = static_cast<const typename tree::leaf_node*>(node)->m_Value;
        visit(key, stored);
      }
    }
  }
};

struct skip_list_traits : cds::container::skip_list::traits {
  using less = std::less<>;
};

template <class Key>
class skip_list : public libcds_user {
 public:
  bool insert(const Key& key, value stored) { return map_.emplace(key, stored); }
  bool erase(const Key& key) { return map_.erase(key); }

  value pop_first() {
    const auto first = map_.extract_min();
    return first ? first->second : 0;
  }

  value find(const Key& key) {
    value found = 0;
    map_.find(key, [&](const auto& entry) { found = entry.second; });
    return found;
  }

  void for_each(auto visit) {
    const rcu::scoped_lock lock;
    for (const auto& [key, stored] : map_) visit(key, stored);
  }

 private:
  cds::container::SkipListMap<rcu, Key, value, skip_list_traits> map_;
};

const registration<bronson<std::uint64_t>, bronson<std::string>> registered_tree{
    {.name = "cds-bronson-avl", .description = "libcds BronsonAVLTreeMap, with buffered RCU"}};
const registration<ellen<std::uint64_t>> registered_unbalanced{
    {.name = "cds-ellen-bst",
     .description = "libcds EllenBinTreeMap, with buffered RCU; unbalanced",
     .listed = false}};
const registration<skip_list<std::uint64_t>, skip_list<std::string>> registered_list{
    {.name = "cds-skip-list", .description = "libcds SkipListMap, with buffered RCU"}};

}  // namespace
}  // namespace trefoil::bench
