trefoil_test(bslack_test SOURCES balance_test.cpp map_test.cpp LIBRARIES trefoil)
