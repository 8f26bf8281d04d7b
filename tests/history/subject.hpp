// Presents any ordered map to the recorder. This is the only code compiled once per map.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "tests/history/history.hpp"

namespace trefoil::history {

// Reads a snapshot, which stays open as long as this function lives.
using snapshot_reader = std::function<entries()>;

class subject {
 public:
  virtual ~subject() = default;
  virtual bool offers(method what) const = 0;
  virtual answer perform(const call& asked) = 0;  // any method but snapshot
  virtual snapshot_reader snapshot() = 0;
  virtual std::size_t size() const = 0;
  virtual void validate() const = 0;
};

// Keys and values stand for integers from 0 up, in the same order. Strings are too long to be
// stored inline, and some differ only after a long common prefix.
template <class T>
T encode(int number) {
  if constexpr (std::is_same_v<T, std::string>) {
    return std::to_string(1'000'000 + number / 4) + " and a long tail " +
           std::to_string(number % 4);
  } else {
    return static_cast<T>(number);
  }
}

template <class T>
int decode(const T& encoded) {
  if constexpr (std::is_same_v<T, std::string>) {
    return (std::stoi(encoded) - 1'000'000) * 4 + (encoded.back() - '0');
  } else {
    return static_cast<int>(encoded);
  }
}

// Map is any Template<Key, T, ...> with the methods of an ordered map.
template <class Map>
class map_subject;

template <template <class...> class Template, class Key, class T, class... Rest>
class map_subject<Template<Key, T, Rest...>> : public subject {
  using map_type = Template<Key, T, Rest...>;
  using visitor = bool (*)(const Key&, const T&);
  static constexpr bool scans = requires(map_type& map, Key key) { map.scan(key, key, visitor{}); };
  static constexpr bool queries = requires(map_type& map) { map.pop_first(); };
  static constexpr bool snapshots = requires(map_type& map) { map.snapshot(); };

 public:
  explicit map_subject(map_type& map) : map_(map) {}

  bool offers(method what) const override {
    if (what <= method::erase) return true;
    if (what <= method::scan_from) return scans;
    return what == method::snapshot ? snapshots : queries;
  }

  answer perform(const call& asked) override {
    const Key key = encode<Key>(asked.key);
    switch (asked.what) {
      case method::get:
        return answer_of(asked.key, map_.get(key));
      case method::contains:
        return {.flag = map_.contains(key)};
      case method::insert:
        return {.flag = map_.insert(key, encode<T>(asked.value))};
      case method::insert_or_assign:
        return {.flag = map_.insert_or_assign(key, encode<T>(asked.value))};
      case method::erase:
        return {.flag = map_.erase(key)};
      case method::scan:
      case method::scan_from:
        if constexpr (scans) return scan(asked, key);
        break;
      default:
        if constexpr (queries) return query(asked, key);
    }
    throw std::invalid_argument("the map has no such method");
  }

  snapshot_reader snapshot() override {
    if constexpr (snapshots) {
      return [view = std::make_shared<decltype(map_.snapshot())>(map_.snapshot())] {
        return read(*view);
      };
    }
    throw std::invalid_argument("the map has no snapshots");
  }

  std::size_t size() const override { return map_.size(); }
  void validate() const override { static_cast<void>(map_.validate()); }

 private:
  static entry entry_of(const auto& pair) { return {decode(pair.first), decode(pair.second)}; }

  static answer answer_of(int key, const std::optional<T>& value) {
    return value ? answer{.found = {{key, decode(*value)}}} : answer{};
  }

  static answer answer_of(const std::optional<std::pair<Key, T>>& pair) {
    return pair ? answer{.found = {entry_of(*pair)}} : answer{};
  }

  answer scan(const call& asked, const Key& key) {
    answer told;
    const auto visit = [&](const Key& found, const T& value) {
      told.found.push_back({decode(found), decode(value)});
      return std::ssize(told.found) < asked.limit;
    };
    if (asked.what == method::scan) {
      map_.scan(key, encode<Key>(asked.end), visit);
    } else {
      map_.scan_from(key, visit);
    }
    return told;
  }

  answer query(const call& asked, const Key& key) {
    const auto change = [&](const std::optional<T>& old) -> std::optional<T> {
      const auto value = updated(old ? std::optional(decode(*old)) : std::nullopt, asked.value);
      return value ? std::optional(encode<T>(*value)) : std::nullopt;
    };
    switch (asked.what) {
      case method::extract:
        return answer_of(asked.key, map_.extract(key));
      case method::update:
        return answer_of(asked.key, map_.update(key, change));
      case method::first:
        return answer_of(map_.first());
      case method::last:
        return answer_of(map_.last());
      case method::lower:
        return answer_of(map_.lower(key));
      case method::floor:
        return answer_of(map_.floor(key));
      case method::ceiling:
        return answer_of(map_.ceiling(key));
      case method::higher:
        return answer_of(map_.higher(key));
      case method::pop_first:
        return answer_of(map_.pop_first());
      case method::pop_last:
        return answer_of(map_.pop_last());
      case method::clear:
        map_.clear();
        return {};
      default:
        throw std::invalid_argument("not a query");
    }
  }

  // Reads a snapshot forwards, backwards and by key. All three must agree.
  static entries read(const auto& view) {
    entries forwards;
    for (const auto& pair : view) forwards.push_back(entry_of(pair));
    entries backwards;
    for (auto place = view.end(), begin = view.begin(); place != begin;) {
      backwards.insert(backwards.begin(), entry_of(*--place));
    }
    if (backwards != forwards) {
      throw std::logic_error("a snapshot reads " + to_string(forwards) + " forwards but " +
                             to_string(backwards) + " backwards");
    }
    if (!forwards.empty()) {
      const entry middle = forwards[forwards.size() / 2];
      const Key key = encode<Key>(middle.key);
      const auto place = view.lower_bound(key);
      if (answer_of(middle.key, view.get(key)).found != entries{middle} || place == view.end() ||
          entry_of(*place) != middle) {
        throw std::logic_error("a snapshot of " + to_string(forwards) + " misses its middle key");
      }
    }
    return forwards;
  }

  map_type& map_;
};

template <class Map>
map_subject(Map&) -> map_subject<Map>;

}  // namespace trefoil::history
