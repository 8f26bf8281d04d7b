trefoil_test(btree_test SOURCES numbers_test.cpp other_keys_test.cpp whole_map_test.cpp
  LIBRARIES trefoil LABELS quick EACH_ISA)
