#include "tests/engines/history/history.hpp"

#include <algorithm>
#include <array>
#include <sstream>

namespace trefoil::history {

std::optional<int> updated(std::optional<int> old, int argument) {
  if (!old) return argument;
  if ((*old + argument) % 4 == 0) return std::nullopt;
  return (*old * 31 + argument) % 1'000'003;
}

answer perform_on(entries& contents, const call& asked) {
  using position = entries::iterator;
  const auto begin = contents.begin();
  const auto end = contents.end();
  const auto at = std::find_if(begin, end, [&](entry each) { return each.key >= asked.key; });
  const bool present = at != end && at->key == asked.key;
  const auto after = present ? at + 1 : at;

  const auto before = [&](position place) { return place == begin ? end : place - 1; };
  const auto read = [&](position place) {
    return place == end ? answer{} : answer{.found = {*place}};
  };
  const auto take = [&](position place) {
    answer taken = read(place);
    if (place != end) contents.erase(place);
    return taken;
  };
  const auto store = [&](int value) {
    if (present) {
      at->value = value;
    } else {
      contents.insert(at, {asked.key, value});
    }
  };

  switch (asked.what) {
    case method::get:
      return read(present ? at : end);
    case method::contains:
      return {.flag = present};
    case method::insert:
      if (!present) store(asked.value);
      return {.flag = !present};
    case method::insert_or_assign:
      store(asked.value);
      return {.flag = !present};
    case method::erase:
      if (present) contents.erase(at);
      return {.flag = present};
    case method::scan:
    case method::scan_from: {
      auto stop = at;
      while (stop != end && stop - at < asked.limit &&
             (asked.what == method::scan_from || stop->key < asked.end)) {
        ++stop;
      }
      return {.found = entries(at, stop)};
    }
    case method::extract:
      return take(present ? at : end);
    case method::update:
      if (const auto value =
              updated(present ? std::optional(at->value) : std::nullopt, asked.value)) {
        store(*value);
        return {.found = {{asked.key, *value}}};
      }
      contents.erase(at);
      return {};
    case method::first:
      return read(begin);
    case method::last:
      return read(before(end));
    case method::lower:
      return read(before(at));
    case method::floor:
      return read(before(after));
    case method::ceiling:
      return read(at);
    case method::higher:
      return read(after);
    case method::pop_first:
      return take(begin);
    case method::pop_last:
      return take(before(end));
    case method::clear:
      contents.clear();
      return {};
    case method::reclaim:
      return {};
    case method::empty:
      return {.flag = contents.empty()};
    case method::for_each:
    case method::snapshot:
      return {.found = contents};
  }
  return {};
}

std::string to_string(const entries& contents) {
  std::ostringstream text;
  for (const entry& each : contents) text << ' ' << each.key << ':' << each.value;
  return '{' + text.str() + " }";
}

std::string to_string(const operation& performed) {
  static constexpr std::array<const char*, method_count> names{
      "get",      "contains", "insert",    "insert_or_assign",
      "erase",    "scan",     "scan_from", "extract",
      "update",   "first",    "last",      "lower",
      "floor",    "ceiling",  "higher",    "pop_first",
      "pop_last", "clear",    "empty",     "reclaim",
      "for_each", "snapshot"};
  const call& asked = performed.asked;
  std::ostringstream text;
  text << '[' << performed.invoked << ", ";
  if (performed.returned != never) text << performed.returned;
  text << "] " << names.at(static_cast<std::size_t>(asked.what)) << " key=" << asked.key;
  if (asked.value != 0) text << " value=" << asked.value;
  if (asked.what == method::scan) text << " end=" << asked.end;
  if (asked.limit != call{}.limit) text << " limit=" << asked.limit;
  if (const auto& told = performed.told) {
    text << " -> " << (told->flag ? "true" : told->found.empty() ? "no" : to_string(told->found));
  }
  return text.str();
}

}  // namespace trefoil::history
