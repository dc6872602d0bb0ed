// The header's functions link from C++.
#include "sidelink.h"

int main() { return sidelink_version() == SIDELINK_VERSION ? 0 : 1; }
