#include <trefoil/trees/btree_map.hpp>

#include <cstdio>
#include <thread>

int main() {
  trefoil::btree_map<int, int> squares;
  const auto fill = [&](int first) {
    for (int number = first; number < 1000; number += 2) squares.insert(number, number * number);
  };
  std::thread odd(fill, 1);
  fill(0);
  odd.join();
  std::printf("%zu entries; 12 squared is %d\n", squares.size(), squares.get(12).value_or(0));
}
